"""Methods of minimising that are written in Python."""
import abc
import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import INT64_MAX, Indices, integer, real, text
from ._energy import Energy
from ._errors import InvalidInput
from ._selection import Selection
from ._solver import Monitor
from ._worker import Loan

if TYPE_CHECKING:
    from ._options import Options


class MethodRun(Monitor):
    """A method's link to the run that it serves, valid until `improve` returns.

    Attributes:
        energy: What is to be lowered.
        options: Those of the run, with its `seed`.
        optimal: Set it only with proof that the labels are a minimum.
    """

    def __init__(self, link: _core.RunLink, loan: Loan, options: "Options",
                 view: Callable[[_core.Energy], Energy]) -> None:
        super().__init__(partial(loan.should_stop, link.should_stop))
        self._link = link
        self._loan = loan
        self._notes: list[str] = []
        self.energy = view(link.energy())
        self.options = options
        self.optimal = False

    @property
    def labels(self) -> Indices:
        """A read-only copy. They begin as the start, a `Minimizer`'s last ones, or each site's cheapest."""
        labels = self._link.labels().reshape(self.energy.shape)
        labels.flags.writeable = False
        return labels

    def set(self, sites: Selection, labels: ArrayLike) -> None:
        """Changes labels, whatever that does to the energy."""
        self._link.set(*self.energy._space.assignment(sites, labels))

    def expand(self, label: int) -> bool:
        """Any sites may take this label. Like the other moves, it returns whether it lowered the energy."""
        return self._on_engine(self._link.expand, integer(label, "a label"))

    def swap(self, alpha: int, beta: int) -> bool:
        """Any sites with one of these labels may take the other."""
        return self._on_engine(self._link.swap, integer(alpha, "a label"), integer(beta, "a label"))

    def fuse(self, sites: Selection, offers: ArrayLike) -> bool:
        """Any of these sites may take its offer."""
        return self._on_engine(self._link.fuse, *self.energy._space.assignment(sites, offers))

    def next_round(self) -> bool:
        """Counts a new round and returns True, unless a limit has been reached."""
        return self._on_engine(self._link.next_round)

    def report(self, done_in_round: float, lower_bound: float | None = None) -> None:
        """Evaluates the labels, keeps them if they are the best so far, and shows the progress.

        That also happens after each round and at the end, and the result is the best that it saw.
        """
        bound = None if lower_bound is None or lower_bound == -math.inf else real(lower_bound, "lower_bound")
        if bound is not None and math.isnan(bound):
            raise InvalidInput("the lower bound is NaN")
        whole = None
        if lower_bound is not None and bound is not None:
            whole = INT64_MAX if bound == math.inf else min(max(int(lower_bound // 1), -INT64_MAX), INT64_MAX)
        self._on_engine(self._link.report, real(done_in_round, "done_in_round"), whole, bound)

    def note(self, sentence: str) -> None:
        """Adds to the notes of the run's summary."""
        self._notes.append(text(sentence, "a note"))

    def _on_engine(self, function: Callable[..., Any], *arguments: Any) -> bool:
        return bool(self._loan.delegate(partial(function, *arguments)))


class Method(abc.ABC):
    """A way to lower an energy. An instance serves as the option `method`, under the name of its class."""

    @abc.abstractmethod
    def improve(self, run: MethodRun) -> None:
        """Improves the labels of the run, on the thread that called mrfcut. An exception ends that call."""


def improve_by(method: Method, loan: Loan, options: "Options", view: Callable[[_core.Energy], Energy],
               link: _core.RunLink) -> dict[str, Any]:
    run = MethodRun(link, loan, options, view)
    returned: object = method.improve(run)
    if np.iterable(returned):
        raise TypeError("improve() returns nothing: give the labels to run.set(..., labels)")
    return {"optimal": bool(run.optimal), "counters": run._counters, "notes": run._notes}
