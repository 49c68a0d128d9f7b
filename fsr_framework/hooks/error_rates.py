"""What a method bounds by delta, and how that is put in words."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace


@dataclass(frozen=True)
class ErrorRate:
    """The expectation of `loss(false, reported)`, a number from 0 to 1, is at most delta.

    Args:
        name: a short one, for tables.
        sentence: the guarantee, with no full stop. `{label}` and `{delta}` in it are filled in.
        loss: from the numbers of false and of all reported patterns. `fsr.calibrate` averages it.
        holds_for_subsets: whether any part of a list keeps the bound, as `fsr.explain` needs.
    """

    name: str
    sentence: str
    loss: Callable[[int, int], float] | None = field(compare=False, repr=False)
    _: KW_ONLY
    holds_for_subsets: bool = False

    def without_loss(self) -> "ErrorRate":
        """As a result keeps it: plain data, which can be saved and pickled."""
        return replace(self, loss=None)

    def claim(self, delta: str, label: str = "the label") -> str:
        return self.sentence.rstrip(". ").replace("{delta}", delta).replace("{label}", label)

    def in_words(
        self,
        delta: float,
        *,
        conditional: bool,
        assumes: str | None,
        strata: Sequence[str] = (),
        outcome: str | None = None,
    ) -> list[str]:
        """The guarantee, and then what it assumes. `outcome` names one that is not binary."""
        label, given = outcome or "the label", "if the records are an independent sample"
        counts = "how often each outcome occurs" if outcome else ""
        if strata:
            label += f" within {' and '.join(strata)}"
            given = f"given these records and {counts or 'the number of positives'} in each stratum"
        elif conditional:
            given = f"given these records and {counts or 'their number of positives'}"
        claim = self.claim(f"{100 * delta:g}%", label)
        return [f"{claim}, {given}.", *([f"This assumes that {assumes}."] if assumes else [])]


FWER = ErrorRate(
    "FWER",
    "The chance that even one reported pattern is unrelated to {label} is at most {delta}",
    lambda false, reported: false > 0,
    holds_for_subsets=True,
)
