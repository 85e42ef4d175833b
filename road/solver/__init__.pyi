from .api import population_path as population_path
from .api import road_path as road_path
from .api import solve_path as solve_path
from .api import warm_up as warm_up
from .problem import contrasts as contrasts
