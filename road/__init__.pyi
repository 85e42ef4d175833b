from . import pl as pl
from . import tl as tl
from .api.evaluation import gene_stability as gene_stability
from .api.evaluation import leave_batch_out as leave_batch_out
from .api.evaluation import nested_cv as nested_cv
from .api.evaluation import permutation_test as permutation_test
from .api.study import study as study
from .api.training import train as train
from .base.errors import InputError as InputError
from .base.errors import RoadWarning as RoadWarning
from .estimators import FAIR as FAIR
from .estimators import NSC as NSC
from .estimators import ROAD as ROAD
from .estimators import SCRDA as SCRDA
from .estimators import NaiveBayes as NaiveBayes
from .estimators import NaiveFisher as NaiveFisher
from .estimators import ROADPlus as ROADPlus
from .evaluation.metrics import compare as compare
from .evaluation.metrics import performance as performance
from .io.read import read as read
from .model.model import load_model as load_model
from .settings import Preprocessing as Preprocessing
from .solver.api import population_path as population_path
from .solver.api import road_path as road_path

__version__: str
