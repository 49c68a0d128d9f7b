"""What every kind of outcome offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.errors import InputError
from fsr_framework.outcomes import intervals
from fsr_framework.outcomes.losses import Loss
from fsr_framework.outcomes.wording import Figures, Wording
from fsr_framework.records.strata import Strata


class Target(NamedTuple):
    """One binary label of an outcome. `value` is its class or its cut, and None if it is binary."""

    value: Any
    labels: BoolArray


class Evidence(NamedTuple):
    """The natural logarithm of a one-sided p-value, which is the least of `n_tests`.

    `target` is the cut at which it was reached, if the outcome has any.
    """

    log_p: float
    n_tests: int = 1
    target: Any = None


class Records(Protocol):
    """What an outcome may ask about the records, whatever their language."""

    @property
    def strata(self) -> IntArray | None: ...

    def predict(self, loss: Loss) -> FloatArray:
        """Each record's expected value in a quick model of a few patterns, fitted by this loss."""

    def predictors(self, labels: BoolArray, delta: float) -> list[str]:
        """The findings for other labels of the same records, within the same strata."""


@dataclass(frozen=True)
class Outcome(ABC):
    """The outcome of each record. Indexing takes some records from every field that is an array.

    A new kind defines `read`, `describe`, `test`, `losses` and `figures`, and sets `kind`. Wherever
    `strata` are an array, they number each record's stratum from 0.
    """

    kind: ClassVar[str]  # the name under which it is registered
    wording: ClassVar[type[Wording]] = Wording
    test_name: ClassVar[str] = "fisher"
    subject: ClassVar[str] = "the outcome"  # what the guarantee says that patterns are related to
    assumes: ClassVar[str] = ""  # ends the sentence "This assumes that"
    targets_assume: ClassVar[str] = ""  # likewise, for an unconditional method alone

    values: Any
    known: BoolArray  # False where it is missing
    _: KW_ONLY
    name: str | None = None
    target: Any = None  # the class or the arm that it stands for, as one of several `questions`
    doubts: tuple[str, ...] = ()  # notices on what was read
    options: Mapping[str, Any] = field(default_factory=dict)  # with which `apply` reads it again

    def __getitem__(self, rows: Any) -> Self:
        held = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{n: e[rows] for n, e in held.items() if getattr(e, "ndim", 0)})

    @classmethod
    @abstractmethod
    def read(cls, *args: Any, **kwargs: Any) -> Self:
        """From its `Column`. The spec's further columns and its options come as keywords."""

    @abstractmethod
    def describe(self) -> str:
        """Ends the sentence "Read 100 records:"."""

    def as_labels(self) -> Any:
        """What `fsr.read` gives as the labels."""
        return self

    # The search of `explain`.

    def questions(self, *, two_sided: bool, strata: Strata | None) -> Sequence["Outcome"]:
        """What gets a list of findings each. Several share delta equally."""
        return [self]

    def prepared(self, records: Records) -> Self:
        """With whatever its test and figures need to know of the records."""
        return self

    def test(self, cover: BoolArray, sign: int, strata: IntArray | None) -> Evidence:
        """A valid p-value for a higher (sign 1) or a lower (sign -1) outcome within the cover."""
        raise NotImplementedError(f"The outcome {self.kind!r} defines no test.")

    def losses(self, strata: IntArray | None) -> Sequence[Loss]:
        """The loss by which findings are chosen. Of several, the one that fits best is taken."""
        raise NotImplementedError(f"The outcome {self.kind!r} defines no losses.")

    def at_equal_values(self, strata: IntArray) -> "Outcome":
        """The outcome to test within many narrow strata, if another form has more power there."""
        return self

    def objections(self, records: Records, groups: IntArray) -> list[str]:
        """Signs that what it `assumes` is false. Each is a caution, and withdraws the guarantee.

        `groups` numbers the records that no finding and no stratum tells apart.
        """
        return []

    # The figures.

    def figures(self, cover: BoolArray, strata: IntArray | None) -> dict[str, Any]:
        """The figures of some records as plain numbers or lists, with the wording's `estimate`."""
        raise NotImplementedError(f"The outcome {self.kind!r} defines no figures.")

    def overall(self, strata: IntArray | None) -> dict[str, Any]:
        """The figures of all the records."""
        return {self.wording.estimate: float(np.mean(self.values))}

    def interval(self, figures: Figures, tail: float) -> tuple[float, float]:
        """Around the estimate, missing on either side with the chance `tail`."""
        estimate = figures[self.wording.estimate]
        return intervals.mean_interval(
            estimate, figures["standard_error"], figures["support"], tail
        )

    def goodness(self, expected: FloatArray, strata: IntArray | None) -> float:
        """How well a model's expected values fit within the strata, such as by an AUC."""
        return np.nan

    # The binary labels, which only some kinds have. `mine` and the methods take nothing else.

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        """The cuts or classes. They must not depend on who holds which value."""
        return []

    def labels(self, value: Any) -> BoolArray:
        """The binary label of one of the `target_values`."""
        raise NotImplementedError(f"The outcome {self.kind!r} has no binary labels.")

    def targets(self, *, two_sided: bool = False, strata: Strata | None = None) -> list[Target]:
        """The binary labels that share delta, without those that vary within no stratum."""
        if not self.varies():
            raise InputError(
                f"All {len(self.known):,} records have the same outcome, and a test needs two "
                "values. Check that it is the right column."
            )
        found = [Target(e, self.labels(e)) for e in self.target_values(two_sided=two_sided)]
        return [each for each in found if not strata or strata.informs(each.labels)] or found[:1]

    def label_figures(self, cover: BoolArray, strata: Strata | None, value: Any) -> dict[str, Any]:
        """The counts of the binary label on which a pattern did best."""
        labels, support = self.labels(value), int(np.count_nonzero(cover))
        positives = int(np.count_nonzero(cover & labels))
        other_rate = (int(np.count_nonzero(labels)) - positives) / max(1, len(cover) - support)
        figures = {"positives": positives, "other_rate": other_rate}
        if strata is None:
            return figures
        concordant, discordant = strata.discordant(cover, ~labels), strata.discordant(cover, labels)
        odds_ratio = concordant / discordant if discordant else np.inf
        expected = float(strata.rates(labels)[cover].sum())
        return figures | {"expected": expected, "odds_ratio": odds_ratio}

    # The checks of the records.

    def varies(self) -> bool:
        return len(self.known) > 0 and bool((self.values != self.values[0]).any())

    def checked_labels(self) -> list[tuple[str, BoolArray]]:
        """The labels that no column or size should give away, each with what positive means."""
        return []

    def amounts(self) -> Any:
        """Its amounts or durations as an array, if it has any. `apply` gives their mean."""
        return None

    def most_even(self) -> BoolArray:
        """The one label that best stands for the outcome, in the check for repeated records."""
        labels = [each.labels for each in self.targets()]
        if not labels:
            middle = np.median(self.values)
            labels = [self.values > middle, self.values >= middle]
        return min(labels, key=lambda each: abs(each.mean() - 0.5))
