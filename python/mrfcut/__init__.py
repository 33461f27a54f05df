"""Graph cuts for Markov random fields, on NumPy arrays.

`minimize` solves a grid or a graph in one call; `Energy` and `Minimizer` build and edit any other energy.
`maxflow` finds plain flows and cuts. `stereo`, `restore` and `segment` work on images.
"""
from . import _core
from ._energy import Energy, PairwiseId, UnaryId
from ._errors import Error, InvalidInput, Overflow, TooLarge, Unsupported
from ._flow import FlowResult, maxflow, solvers
from ._images import restore, segment, stereo
from ._minimize import Minimizer, min_marginals, minimize
from ._options import Options, Progress
from ._results import Report, Result, Summary
from ._sites import Grid, Sites
from ._terms import (Clique, Edge, LabelCost, Linear, Pairwise, Potts, Quadratic, RobustPotts, SparseUnary,
                     Table, Term, TruncatedLinear, TruncatedQuadratic, Unary)

__version__ = _core.version
__all__ = [
    "Clique", "Edge", "Energy", "Error", "FlowResult", "Grid", "InvalidInput", "LabelCost", "Linear",
    "Minimizer", "Options", "Overflow", "Pairwise", "PairwiseId", "Potts", "Progress", "Quadratic", "Report",
    "Result", "RobustPotts", "Sites", "SparseUnary", "Summary", "Table", "Term", "TooLarge",
    "TruncatedLinear", "TruncatedQuadratic", "Unary", "UnaryId", "Unsupported", "maxflow", "min_marginals",
    "minimize", "restore", "segment", "solvers", "stereo",
]
