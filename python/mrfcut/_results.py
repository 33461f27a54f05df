"""What a run found."""
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Indices, Shape


@dataclass(frozen=True)
class Summary:
    """What a run chose, why it stopped, and where its time went.

    Attributes:
        moves: Their name, or that of your method; "cut" for one cut of a binary energy; or "elimination"
            or "messages".
        solver: The back end that did most of the cuts.
        stop: "converged", "gap", "time-limit", "round-limit", "cancelled", "infeasible" (proved) or
            "none-feasible-found".
        optimal: Whether the energy is proved to be the lowest, within `tolerance`.
        notes: Whatever else bears on the result, as sentences.
        method: The steps that ran, such as "warm start, grid moves".
        peak_bytes: How far the memory of the process rose during the run.
    """

    moves: str
    solver: str
    storage: str
    stop: str
    optimal: bool
    tolerance: float
    seconds: float
    flow_seconds: float
    warm_start_seconds: float
    rounds: int
    moves_tried: int
    moves_accepted: int
    non_submodular_terms: int
    counters: dict[str, int]
    notes: list[str]
    method: str = ""
    peak_bytes: int = 0


@dataclass(frozen=True, eq=False)
class Report:
    """The energy that a run reached, a lower bound if it found one, and its summary.

    With integer costs, both numbers are exact ints, or inf.
    """

    energy: float
    lower_bound: float | None
    summary: Summary

    def _describe(self) -> str:
        summary = self.summary
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound}"
        return (f"energy {self.energy}{', optimal' if summary.optimal else bound}; {summary.stop} after "
                f"{summary.seconds:.3g} s, by {summary.moves} on {summary.solver}")

    def __repr__(self) -> str:
        return f"<Report: {self._describe()}>"


@dataclass(frozen=True, eq=False)
class Result(Report):
    """A `Report` with `labels` in the shape of the sites, and in `terms` the name and share of each term."""

    labels: Indices
    terms: list[tuple[str, float]]

    def __repr__(self) -> str:
        return f"<Result: labels of shape {self.labels.shape}, {self._describe()}>"


@dataclass(frozen=True, eq=False, repr=False)
class QpboResult(Result):
    """A `Result` that says where its labels are `decided`: one minimum of the energy has all of those.

    Elsewhere they are those of the start, or of the improve step.
    """

    decided: NDArray[np.bool_]


def report_from(fields: dict[str, Any]) -> Report:
    return Report(fields["energy"], fields["lower_bound"], Summary(**fields["summary"]))


def result_from(fields: dict[str, Any], shape: Shape) -> Result:
    return Result(**vars(report_from(fields)), labels=fields["labels"].reshape(shape), terms=fields["terms"])
