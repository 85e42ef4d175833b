"""Every setting, stated once. Quick to import, since `road --help` needs it.

The config's schema, the command's options and the workflow's reruns follow from these fields.
"""

from road.settings.declaration import Scope, Stage
from road.settings.preprocessing import AS_GIVEN, Preprocessing
from road.settings.study import CohortSettings, Settings
