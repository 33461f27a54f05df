"""The interface of the package `gco` (pyGCO)."""
from . import pygco
from .pygco import (GCO, DataTypeNotSupportedError, IndexOutOfBoundError, PyGcoError, ShapeMismatchError,
                    cut_general_graph, cut_grid_graph, cut_grid_graph_simple, get_images_edges_diag,
                    get_images_edges_vh)

__version__ = "3.0.9"
__all__ = ["GCO", "DataTypeNotSupportedError", "IndexOutOfBoundError", "PyGcoError", "ShapeMismatchError",
           "cut_general_graph", "cut_grid_graph", "cut_grid_graph_simple", "get_images_edges_diag",
           "get_images_edges_vh", "pygco"]
