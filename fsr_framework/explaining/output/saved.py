"""Saves findings as JSON, and reads them back whole."""

from typing import Any

from fsr_framework.explaining.data import Finding, FindingsData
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
from fsr_framework.specs import PathLike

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


def save(found: FindingsData[Any], path: PathLike) -> None:
    head = {
        **stamp(FORMAT, VERSION),
        **{name: getattr(found, name) for name in _SCALARS},
        "options": {name: to_json(value) for name, value in found.options.items()},
        "strata": list(found.strata),
        "notes": list(found.notes),
        "cautions": caution_entries(found.cautions),
    }
    write_document(path, head, "findings", map(_entry, found))


def _entry(finding: Finding[Any]) -> dict[str, Any]:
    figures = {name: to_json(getattr(finding, name)) for name in _FIGURES}
    twins = {"twins": list(finding.twins)} if finding.twins else {}
    return {"text": str(finding.pattern), **figures, **twins, **pattern_entry(finding.pattern)}


def fields(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of the findings that `save` wrote."""
    scalars = _typed(document, _SCALARS)
    if not 0 < scalars["n_positives"] < scalars["n_records"]:
        raise ValueError("its counts of records and positives do not fit")
    if scalars["alternative"] not in ("two-sided", "greater", "less"):
        raise ValueError(f"alternative cannot be {scalars['alternative']!r}")
    findings = tuple(_finding(entry, scalars["language_name"]) for entry in document["findings"])
    if document["strata"] and any(None in (each.expected, each.odds_ratio) for each in findings):
        raise ValueError("a finding lacks its figures within the strata")
    return dict(
        **scalars,
        options={name: from_json(value) for name, value in document["options"].items()},
        strata=tuple(map(str, document["strata"])),
        notes=tuple(map(str, document["notes"])),
        cautions=read_cautions(document),
        findings=findings,
    )


def _finding(entry: dict[str, Any], language_name: str) -> Finding[Any]:
    pattern, twins = read_pattern(entry, language_name), tuple(map(str, entry.get("twins", ())))
    finding = Finding(pattern=pattern, twins=twins, **_typed(entry, _FIGURES))
    if finding.direction not in ("higher", "lower") or not 0 <= finding.positive_rate <= 1:
        raise ValueError(f"the direction or the counts of {finding.pattern} are impossible")
    return finding


def _typed(entry: dict[str, Any], kinds: dict[str, Any]) -> dict[str, Any]:
    values = {name: from_json(entry[name]) for name in kinds}
    check_kinds(values, kinds)
    return values
