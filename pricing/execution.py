"""Where long work runs. `pricing` cuts it into tasks; an executor decides which processes do them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Progress:
    """How many tasks of the current stage are done, with the running estimate where there is one."""

    done: int
    total: int
    estimate: float | None = None
    standard_error: float | None = None


class Executor:
    """Runs tasks here and now. Subclasses spread them over processes or machines."""

    def reserve(self, seconds: float) -> None:
        """Announces work before any of it is done, in rough seconds of one core. It may raise to refuse."""

    def check_affordable(self, seconds: float) -> None:
        """Raises if `reserve` would refuse this much work, but reserves nothing. It saves preparing refused work."""

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The results in the order of the items, so that sums do not depend on who did what.

        The task, the items and the results must pickle.
        """
        return map(task, items)

    def report(self, progress: Progress) -> None:
        """Passes progress on to whoever is waiting."""


INLINE = Executor()
