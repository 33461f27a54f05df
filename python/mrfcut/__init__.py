"""Graph cuts for Markov random fields, on NumPy arrays.

`minimize` solves a grid or a graph in one call; `Energy` and `Minimizer` build and edit any other energy.
`maxflow` and `Network` find plain flows and cuts. `stereo`, `restore`, `segment`, `contour` and
`match_shapes` work on images.
"""
from . import _core
from . import compat as compat  # noqa: F401
from ._binary_problem import BinaryProblem, BinarySolution
from ._energy import Energy, PairwiseId, TermId, UnaryId
from ._errors import Error, InvalidInput, Overflow, TooLarge, Unsupported
from ._flow import FlowResult, maxflow, solvers
from ._keywords import with_checked_keywords as _with_checked_keywords
from ._method import Method, MethodRun
from ._minimize import Minimizer, min_marginals, minimize, qpbo
from ._model_file import read_model, write_model
from ._network import Network, read_dimacs, write_dimacs
from ._options import Options, Progress
from ._priors import (Difference, DifferenceRange, Linear, Potts, Quadratic, Separable, Table,
                      TruncatedLinear, TruncatedQuadratic)
from ._restore import restore
from ._results import QpboResult, Report, Result, Summary
from ._segment import Segmenter, segment
from ._shapes import Contour, ShapeMatch, contour, match_cyclic, match_shapes, shape_distances
from ._sites import Grid, Sites
from ._solver import Conformance, Monitor, ResidualGraph, Solver, check_solver
from ._space import LabelGrid
from ._stereo import (Calibration, PointCloud, StereoResult, depth_map, fill_occlusions, kitti_disparities,
                      match_stereo, point_cloud, read_calibration, stereo)
from ._terms import Clique, Cliques, Edge, LabelCost, Pairwise, RobustPotts, SparseUnary, Stencil, Term, Unary
from ._video import VideoSegmenter

__version__ = _core.version
__all__ = [
    "BinaryProblem", "BinarySolution", "Calibration", "Clique", "Cliques", "Conformance", "Contour",
    "Difference", "DifferenceRange", "Edge", "Energy", "Error", "FlowResult", "Grid", "InvalidInput",
    "LabelCost", "LabelGrid", "Linear", "Method", "MethodRun", "Minimizer", "Monitor", "Network", "Options",
    "Overflow", "Pairwise", "PairwiseId", "PointCloud", "Potts", "Progress", "QpboResult", "Quadratic",
    "Report", "ResidualGraph", "Result", "RobustPotts", "Segmenter", "Separable", "ShapeMatch", "Sites",
    "Solver", "SparseUnary", "Stencil", "StereoResult", "Summary", "Table", "Term", "TermId", "TooLarge",
    "TruncatedLinear", "TruncatedQuadratic", "Unary", "UnaryId", "Unsupported", "VideoSegmenter",
    "check_solver", "contour", "depth_map", "fill_occlusions", "kitti_disparities", "match_cyclic",
    "match_shapes", "match_stereo", "maxflow", "min_marginals", "minimize", "point_cloud", "qpbo",
    "read_calibration", "read_dimacs", "read_model", "restore", "segment", "shape_distances", "solvers",
    "stereo", "write_dimacs", "write_model",
]
globals().update({name: _with_checked_keywords(globals()[name]) for name in __all__})
