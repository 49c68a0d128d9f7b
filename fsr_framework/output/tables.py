"""Tables as a person should see them, in the terminal, in notebooks and in reports."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.output.data import ResultData
from fsr_framework.output.files import printable

_FORMATS = {
    "frequency": ".1%",
    "positive_rate": ".1%",
    "lift": ".2f",
    "quality": ".6f",
    "p_adjusted": ".2g",
    "threshold": ".6f",
    "ideal": ".6f",
    "ratio": ".2f",
    "level": ".2g",
    "score": ".4g",
    "expected": ",.1f",
    "odds_ratio": ".2f",
    "center": ".4f",
    "overlap": ".2f",
    "seconds": ".3f",
}
_LOGARITHMS = {"log10_p": "p value", "log10_p_adjusted": "p adjusted"}  # shown as p-values
_BRIEF = "pattern direction support positives expected positive_rate lift odds_ratio quality score"


def heading(column: Any) -> str:
    return _LOGARITHMS.get(column, str(column).replace("_", " "))


def shown(column: str, value: Any) -> str:
    """A table's cell as a person should see it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column in _LOGARITHMS:
        return shown_p(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, _FORMATS.get(column, ".3f"))
    return f"{value:,}" if isinstance(value, int) else printable(value)


def shown_p(log10_p: float) -> str:
    """A p-value from its logarithm, however small it is."""
    if math.isnan(log10_p):
        return ""
    if log10_p > -300:
        return f"{10**log10_p:.2g}"
    mantissa, exponent = f"{10 ** (log10_p % 1):.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{math.floor(log10_p) + int(exponent)}"


def shown_rows(frame: pd.DataFrame) -> list[list[str]]:
    columns = [[shown(str(name), cell) for cell in each.tolist()] for name, each in frame.items()]
    return [list(row) for row in zip(*columns, strict=True)]


def full_frame(result: ResultData[Any]) -> pd.DataFrame:
    """The result's frame with p-values as logarithms, and without the columns that say nothing."""
    frame = result.to_frame()
    adjusted = np.log10(frame.pop("p_adjusted").clip(lower=np.finfo(float).tiny))
    if result.details:
        adjusted = np.array(
            [result.detail(each.pattern).log10_p_adjusted for each in result], float
        )
    frame = frame.drop(columns="p_value", errors="ignore").assign(log10_p_adjusted=adjusted)
    if result.alternative == "greater":
        del frame["direction"]
    return frame.dropna(axis=1, how="all") if len(frame) else frame


def brief_frame(result: ResultData[Any]) -> pd.DataFrame:
    frame = full_frame(result)
    unwanted = {"lift"} if result.strata else {"positives"}
    if result.level is not None or result.score_name:
        unwanted.add("quality")
    wanted = [*_BRIEF.split(), *_LOGARITHMS]
    return frame[[name for name in wanted if name in frame and name not in unwanted]]
