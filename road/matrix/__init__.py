"""Lazy views of a dense or sparse expression matrix, so that a fold needs no copy of the data."""

from road.matrix.moments import ClassMoments
from road.matrix.storage import view_of
from road.matrix.view import Matrix

__all__ = ["ClassMoments", "Matrix", "view_of"]
