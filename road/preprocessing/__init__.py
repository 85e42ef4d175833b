"""From the values as given to what a classifier sees.

`samples` transforms each sample on its own, so it can run once. `labelled` holds the steps that
learn from several samples, which every fold repeats.
"""

from road.preprocessing.labelled import LabelledSamples, TrainingSet
from road.preprocessing.samples import Prepared, prepare
from road.settings import AS_GIVEN, Preprocessing
