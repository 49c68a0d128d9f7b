"""Subgroups: conjunctions of conditions on the columns of a table."""

from collections.abc import Mapping
from typing import Any

from fsr_framework import MAX_LENGTH, LanguageSpec, Option, hookimpl, lazy, options
from fsr_subgroups.pattern import Condition, Subgroup, load

__all__ = ["Condition", "Subgroup"]


def _bins(text: str) -> int | str:
    return text if text in ("all", "tails") else int(text)


def _cuts(text: str) -> tuple[str, list[float | str]]:
    column, equals, values = text.rpartition("=")
    if not equals:
        raise ValueError("write it as COLUMN=CUT,CUT")
    return column, [_number_or_date(value) for value in values.split(",")]


def _number_or_date(text: str) -> float | str:
    try:
        return int(text) if text.strip().isdecimal() else float(text)
    except ValueError:
        return text


def _explain_options(given: Mapping[str, Any]) -> dict[str, Any]:
    fine = "bins" not in given and given.get("engine", "compiled") == "compiled"
    facts = given.get("fine", fine)
    return {"bins": "tails", "fine": fine, "facts": facts, "multi_select": ("auto",), **given}


@hookimpl
def fsr_languages() -> list[LanguageSpec]:
    return [
        LanguageSpec(
            "subgroups",
            "Conditions on the columns of a table.",
            lazy("fsr_subgroups.language:build"),
            options=[
                MAX_LENGTH,
                options.MIN_LENGTH,
                Option(
                    "bins",
                    _bins,
                    'Quantile bins of a numeric column, "tails" to add cuts near both ends, '
                    'or "all" at length 1.',
                    5,
                ),
                Option("cuts", _cuts, "Fixed cuts, as COLUMN=CUT,CUT.", multiple=True),
                Option("categorical", str, "A column to take as categories.", multiple=True),
                Option(
                    "multi_select",
                    str,
                    'A column of several options a cell, such as A;B, or "auto" to find them.',
                    multiple=True,
                ),
                Option("keep", str, "A column to mine though it looks like an id.", multiple=True),
                Option(
                    "fine",
                    bool,
                    "Whether explain may use any threshold, sets of categories and trends. It "
                    "does unless --bins is given.",
                ),
                Option("facts", bool, "Whether a date's hour, weekday and month count as columns."),
                Option("intervals", bool, "Whether conditions include a <= x < b.", True),
                Option(
                    "engine", str, "What searches.", "compiled", choices=["compiled", "pysubgroup"]
                ),
            ],
            read=lazy("fsr_subgroups.reader:read"),
            read_options=[
                options.TARGET,
                options.IGNORE,
                options.ID_COLUMNS,
                options.STRATA_COLUMNS,
                options.format_option("csv", "arff", "parquet", "excel", "stata", "spss", "sas"),
                *options.TABLE_OPTIONS,
                *options.LAYOUT_OPTIONS,
            ],
            simulate=lazy("fsr_subgroups.simulator:simulate"),
            load_pattern=load,
            explain_options=_explain_options,
            default_for_tables=True,
        )
    ]
