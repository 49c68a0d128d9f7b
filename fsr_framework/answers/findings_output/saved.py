"""Saves findings as JSON, and reads them back whole."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from fsr_framework.answers.finding import Band, Contrast, Finding, FindingsData, Trend
from fsr_framework.core.language import BINARY, CLASSES, NUMERIC
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output.saved import (
    caution_entries,
    check_kinds,
    pattern_entry,
    read_cautions,
    read_pattern,
    stamp,
    write_document,
)
from fsr_framework.records.values import from_json, to_json

FORMAT = "fsr-findings"
VERSION = 2
_NUMBER = (int, float)
_OR_NONE = (int, float, type(None))
_SCALARS: dict[str, Any] = {
    "language_name": str,
    "label": (str, type(None)),
    "method": str,
    "alternative": str,
    "delta": _NUMBER,
    "resamples": int,
    "max_findings": int,
    "seed": int,
    "guarantee": str,
    "n_records": int,
    "n_positives": int,
    "truncated": bool,
}
_FIGURES: dict[str, Any] = {
    "direction": str,
    "support": int,
    "positives": int,
    "other_rate": _NUMBER,
    "auc": _NUMBER,
    "log10_p": _OR_NONE,
    "log10_p_adjusted": _OR_NONE,
    "expected": _OR_NONE,
    "odds_ratio": _OR_NONE,
}

# Since version 2, and written only where they are set.
_LATER_SCALARS: dict[str, Any] = {"search": str, "outcome": str, "mean": _NUMBER, "median": _NUMBER}
_OF_A_NUMBER = dict.fromkeys(["mean", "standard_error", "median", "other_mean", "r2"], _NUMBER)
_LATER_FIGURES: dict[str, Any] = {
    **_OF_A_NUMBER,
    "expected_mean": _NUMBER,
    "in_tail": bool,
    "target": object,
}
_CONTRAST: dict[str, Any] = {"text": str, "mean": _NUMBER, "other_mean": _NUMBER}
_BAND: dict[str, Any] = {"text": str, "support": int, "mean": _NUMBER, "expected": _OR_NONE}


def save(found: FindingsData[Any], path: PathLike) -> None:
    head = {
        **stamp(FORMAT, VERSION),
        **{name: getattr(found, name) for name in _SCALARS},
        **_set(found, _LATER_SCALARS),
        "accounted_for": list(map(asdict, found.accounted_for)),
        "classes": [to_json(list(each)) for each in found.classes],
        "options": {name: to_json(value) for name, value in found.options.items()},
        "strata": list(found.strata),
        "notes": list(found.notes),
        "cautions": caution_entries(found.cautions),
    }
    write_document(path, head, "findings", map(_entry, found))


def _entry(finding: Finding[Any]) -> dict[str, Any]:
    figures = {name: to_json(getattr(finding, name)) for name in _FIGURES}
    twins = {"twins": list(finding.twins)} if finding.twins else {}
    later = _set(finding, _LATER_FIGURES if finding.target is not None else ())
    if trend := finding.trend:
        later["trend"] = {
            **asdict(trend),
            "bands": [{n: getattr(e, n) for n in _BAND} for e in trend.bands],
            "scale": to_json(list(trend.scale)),
        }
    return {
        "text": str(finding.pattern),
        **figures,
        **later,
        **twins,
        **pattern_entry(finding.pattern),
    }


def _set(holder: Any, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(holder, name) for name in names}
    return {name: to_json(value) for name, value in values.items() if value is not None}


def fields(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of the findings that `save` wrote."""
    scalars = _typed(document, _SCALARS | _present(document, _LATER_SCALARS))
    outcome = scalars.get("outcome", BINARY)
    classes = tuple((value, int(count)) for value, count in from_json(document.get("classes", [])))
    counts = {
        BINARY: [scalars["n_positives"]],
        NUMERIC: [1],
        CLASSES: [count for _, count in classes],
    }
    if not counts[outcome] or not all(
        0 < count < scalars["n_records"] for count in counts[outcome]
    ):
        raise ValueError("its counts of records and positives do not fit")
    if scalars["alternative"] not in ("two-sided", "greater", "less"):
        raise ValueError(f"alternative cannot be {scalars['alternative']!r}")
    options = {name: from_json(value) for name, value in document["options"].items()}
    findings = tuple(
        _finding(entry, scalars["language_name"], options) for entry in document["findings"]
    )
    if outcome == NUMERIC:
        _typed(document, {"mean": _NUMBER, "median": _NUMBER})
        for entry in document["findings"]:
            _typed(entry, {**_OF_A_NUMBER, "target": _NUMBER})
    if classes and any(each.target not in dict(classes) for each in findings):
        raise ValueError("a finding is of no class")
    if document["strata"] and any(None in (each.expected, each.odds_ratio) for each in findings):
        raise ValueError("a finding lacks its figures within the strata")
    return dict(
        **scalars,
        options=options,
        strata=tuple(map(str, document["strata"])),
        notes=tuple(map(str, document["notes"])),
        cautions=read_cautions(document),
        findings=findings,
        classes=classes,
        accounted_for=tuple(
            Contrast(**_typed(each, _CONTRAST)) for each in document.get("accounted_for", ())
        ),
    )


def _finding(entry: dict[str, Any], language_name: str, options: dict[str, Any]) -> Finding[Any]:
    pattern, twins = (
        read_pattern(entry, language_name, options),
        tuple(map(str, entry.get("twins", ()))),
    )
    figures = _typed(entry, _FIGURES | _present(entry, _LATER_FIGURES))
    trend = _trend(entry["trend"]) if "trend" in entry else None
    finding = Finding(pattern=pattern, twins=twins, trend=trend, **figures)
    if finding.direction not in ("higher", "lower") or not 0 <= finding.positive_rate <= 1:
        raise ValueError(f"the direction or the counts of {finding.pattern} are impossible")
    return finding


def _trend(entry: dict[str, Any]) -> Trend:
    bands = tuple(Band(**_typed(each, _BAND)) for each in entry["bands"])
    scale = tuple(from_json(entry["scale"]))
    return Trend(**_typed(entry, {"column": str, "rises": bool}), bands=bands, scale=scale)


def _present(entry: dict[str, Any], kinds: dict[str, Any]) -> dict[str, Any]:
    return {name: kind for name, kind in kinds.items() if name in entry}


def _typed(entry: dict[str, Any], kinds: dict[str, Any]) -> dict[str, Any]:
    values = {name: from_json(entry[name]) for name in kinds}
    check_kinds(values, kinds)
    return values
