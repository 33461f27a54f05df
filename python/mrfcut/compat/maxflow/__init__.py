"""PyMaxflow's interface, on mrfcut: write `from mrfcut.compat import maxflow` for `import maxflow`."""
from . import fastmin
from ._graph import Graph, GraphFloat, GraphInt
from ._structures import moore_structure, vonNeumann_structure
from .fastmin import abswap_grid, aexpansion_grid

# Those of the interface, which programs may test for.
__version__ = "1.3.2"
__version_core__ = (3, 0, 4)

__all__ = ["Graph", "GraphFloat", "GraphInt", "abswap_grid", "aexpansion_grid", "fastmin", "moore_structure",
           "vonNeumann_structure"]
