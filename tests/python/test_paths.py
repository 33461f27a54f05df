"""Masks, borders and edge lists stay on the code for grids, and agree with the same graph shuffled."""
import numpy as np
import pytest

import mrfcut


def sites_of(kind: str) -> mrfcut.Sites:
    grid = mrfcut.Grid((48, 50))
    if kind == "periodic":
        return mrfcut.Sites.periodic(grid)
    if kind == "mask":
        return mrfcut.Sites.masked(grid, np.random.default_rng(1).random(grid.shape) < 0.9)
    return mrfcut.Sites(48 * 50, mrfcut.Sites.masked(grid, np.ones(grid.shape)).edges)


@pytest.mark.parametrize("labels, method", [(2, "grid cut"), (4, "warm start, grid moves")])
@pytest.mark.parametrize("kind", ["mask", "periodic", "edge list"])
def test_sites_of_a_grid_stay_on_the_grid(kind: str, labels: int, method: str) -> None:
    random = np.random.default_rng(2)
    sites = sites_of(kind)
    unary = random.integers(0, 30, (sites.site_count, labels))
    energy = mrfcut.Energy(sites, labels)
    energy.add(mrfcut.Unary(unary.reshape(*sites.shape, labels)))
    energy.add(mrfcut.Pairwise(mrfcut.Potts(), 6))
    result = mrfcut.minimize(energy)
    assert (result.summary.method, result.summary.storage) == (method, "grid, int16")
    assert not result.summary.notes

    order = random.permutation(sites.site_count)
    shuffled = mrfcut.Energy(mrfcut.Sites(sites.site_count, np.argsort(order)[sites.edges]), labels)
    shuffled.add(mrfcut.Unary(unary[order]))
    shuffled.add(mrfcut.Pairwise(mrfcut.Potts(), 6))
    further = mrfcut.minimize(shuffled, moves="expansion", start=result.labels.ravel()[order])
    assert (further.summary.method, further.energy) == ("compact cut" if labels == 2 else "list moves",
                                                        result.energy)
