"""The ROAD path, with a certificate of optimality at every point. See docs/solver.md."""

import lazy_loader

# Call these as `solver.name`, so that numba loads only when something is solved.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
