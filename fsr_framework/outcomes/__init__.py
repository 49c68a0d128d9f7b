"""The kinds of outcome, and the public names with which a plugin adds one."""

from fsr_framework.hooks import specs
from fsr_framework.outcomes.column import Column
from fsr_framework.outcomes.contract import Evidence, Outcome, Records
from fsr_framework.outcomes.exact_tail import log_upper_tail
from fsr_framework.outcomes.intervals import rate_interval
from fsr_framework.outcomes.losses import BinomialLoss, Loss, PoissonLoss, SquaredLoss
from fsr_framework.outcomes.wording import Wording

AUTO, BINARY, NUMERIC, CLASSES = OUTCOMES = (specs.AUTO, "binary", "numeric", "classes")

__all__ = [
    "BinomialLoss",
    "Column",
    "Evidence",
    "Loss",
    "Outcome",
    "PoissonLoss",
    "Records",
    "SquaredLoss",
    "Wording",
    "log_upper_tail",
    "rate_interval",
]
