"""What every kind of outcome offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.errors import InputError
from fsr_framework.outcomes.losses import Loss
from fsr_framework.records.strata import Strata


class Target(NamedTuple):
    """One binary label of an outcome. `value` is its class or its cut, and None if it is binary."""

    value: Any
    labels: BoolArray


class Evidence(NamedTuple):
    """The natural logarithm of a one-sided p-value, which is the least of `n_tests`.

    `target` is the cut or the class at which it was reached, if the outcome has any.
    """

    log_p: float
    n_tests: int = 1
    target: Any = None


@dataclass(frozen=True)
class Outcome(ABC):
    """The outcome of each record. `known` is False where it is missing.

    Indexing takes some of the records from every field that is an array.
    """

    kind: ClassVar[str]
    values: Any
    known: BoolArray
    name: str | None = None
    meaning: str = ""  # of a binary one: which values stand against which
    doubts: tuple[str, ...] = ()

    def __getitem__(self, rows: Any) -> Self:
        held = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{n: e[rows] for n, e in held.items() if getattr(e, "ndim", 0)})

    @abstractmethod
    def describe(self) -> str:
        """Ends the sentence "Read 100 records:"."""

    def labels(self, value: Any) -> BoolArray:
        """The binary label of one of the `target_values`."""
        raise NotImplementedError

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        """The cuts or classes that `mine` tests. They must not depend on who holds which value."""
        return []

    def targets(self, *, two_sided: bool = False, strata: Strata | None = None) -> list[Target]:
        """The binary labels that share delta, without those that vary within no stratum."""
        if not self.varies():
            raise InputError(
                f"All {len(self.known):,} records have the same outcome, and a test needs two "
                "values. Check that it is the right column."
            )
        found = [Target(e, self.labels(e)) for e in self.target_values(two_sided=two_sided)]
        return [each for each in found if not strata or strata.informs(each.labels)] or found[:1]

    def varies(self) -> bool:
        return len(self.known) > 0 and bool((self.values != self.values[0]).any())

    def most_even(self) -> BoolArray:
        """The one label that best stands for the outcome, in a check of the records."""
        return min((each.labels for each in self.targets()), key=lambda y: abs(y.mean() - 0.5))

    def questions(self, *, two_sided: bool, strata: Strata | None) -> Sequence["Question"]:
        """What `explain` makes a list of findings for. Several share delta equally."""
        assert isinstance(self, Question)
        return [self]


@dataclass(frozen=True)
class Question(Outcome):
    """An outcome that gets one list of findings. `strata` number each record's stratum from 0."""

    @abstractmethod
    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        """A valid p-value for a higher (sign 1) or a lower (sign -1) outcome within the cover."""

    @abstractmethod
    def losses(self, strata: IntArray | None) -> Sequence[Loss]:
        """The loss by which findings are chosen. Of several, the one that fits best is taken."""

    def at_equal_values(self, strata: IntArray) -> "Question":
        """The outcome to test within many narrow strata, if another form has more power there."""
        return self

    def goodness(self, expected: FloatArray, strata: IntArray | None) -> float:
        """How well a model's expected values fit within the strata, such as by an AUC."""
        return np.nan
