"""What all other folders build on: the error and warning, seeds, workers, paths and names."""

from road.base.checks import check_choice, check_count, check_positive, check_share
from road.base.errors import InputError, RoadWarning, recorded_warnings, warn
from road.base.provenance import ROOT, derive_seed
from road.base.wording import counted, examples, listed, shortened, suggestion
from road.base.writing import atomic
