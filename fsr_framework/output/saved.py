"""Saves a result as JSON, and loads it back whole."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fsr_framework.cautions import Caution
from fsr_framework.core.language import BINARY, CLASSES, NUMERIC
from fsr_framework.errors import FSRError, InputError, PluginError
from fsr_framework.hooks.error_rates import FWER, ErrorRate
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output.data import Detail, Discovery, ResultData, SideThreshold
from fsr_framework.output.files import write_text
from fsr_framework.records.conjunction import Conjunction
from fsr_framework.records.values import from_json, to_json
from fsr_framework.significance.criteria import DIRECTIONS

T = TypeVar("T")

FORMAT = "fsr-result"
VERSION = 3
_PLAIN_PATTERNS = (str, tuple, frozenset, Conjunction)
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, ArithmeticError)
_NUMBER = (int, float)
_SCALARS: dict[str, Any] = {
    "language_name": str,
    "method": str,
    "conditional": bool,
    "delta": _NUMBER,
    "resamples": int,
    "top_k": (int, type(None)),
    "seed": int,
    "n_records": int,
    "n_positives": int,
    "threshold": _NUMBER,
    "center": _NUMBER,
    "truncated": bool,
    "alternative": str,
    "assumes": (str, type(None)),
    "score_name": (str, type(None)),
    "thinned": bool,
    "outcome": str,
    "label": (str, type(None)),
}
_ERROR_RATE = {"name": str, "sentence": str, "holds_for_subsets": bool}


def save(result: ResultData[Any], path: PathLike) -> None:
    entries = (_entry(result, each) for each in result)
    write_document(path, stamp(FORMAT, VERSION) | _head(result), "patterns", entries)


def save_several(results: Sequence[ResultData[Any]], path: PathLike) -> None:
    """The results for the targets of one outcome. A pattern's `result` is its place among them."""
    head = stamp(FORMAT, VERSION) | {"results": list(map(_head, results))}
    entries = (
        {"result": number, **_entry(result, each)}
        for number, result in enumerate(results)
        for each in result
    )
    write_document(path, head, "patterns", entries)


def _head(result: ResultData[Any]) -> dict[str, Any]:
    return {
        "target": to_json(result.target),
        **{name: getattr(result, name) for name in _SCALARS},
        "options": {name: to_json(value) for name, value in result.options.items()},
        "method_options": {
            name: to_json(value) for name, value in (result.method_options or {}).items()
        },
        "error_rate": _error_rate_entry(result.error_rate),
        "deviations": result.deviations.tolist(),
        "timings": dict(result.timings),
        "notes": list(result.notes),
        "cautions": caution_entries(result.cautions),
        "strata": list(result.strata),
        "bars": [bar._asdict() | {"deviations": bar.deviations.tolist()} for bar in result.bars],
        "closest": result.closest and _entry(result, result.closest),
    }


def _error_rate_entry(rate: ErrorRate) -> dict[str, Any]:
    return {name: getattr(rate, name) for name in _ERROR_RATE}


def stamp(format: str, number: int) -> dict[str, Any]:
    """The keys that open every saved file."""
    written_by = f"fsr-framework {version('fsr-framework')}"
    return {"format": format, "version": number, "written_by": written_by}


def caution_entries(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [{"kind": each.kind, "text": str(each)} for each in cautions]


def read_cautions(document: Mapping[str, Any]) -> tuple[Caution, ...]:
    """Undo `caution_entries`. The releases that made no checks saved none."""
    entries = document.get("cautions", ())
    return tuple(Caution(str(each["text"]), str(each["kind"])) for each in entries)


def check_kinds(values: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    for name, kind in kinds.items():
        if not isinstance(values[name], kind):
            raise TypeError(f"{name} cannot be {values[name]!r}")


def write_document(path: PathLike, head: dict[str, Any], key: str, entries: Iterable[Any]) -> None:
    """One entry a line keeps the file easy to read and to compare."""
    opening = json.dumps(head, indent=1, allow_nan=False).removesuffix("\n}")
    lines = ",\n".join(json.dumps(each, allow_nan=False) for each in entries)
    write_text(path, f'{opening},\n "{key}": [\n{lines}\n]}}\n')


def _entry(result: ResultData[Any], found: Discovery[Any]) -> dict[str, Any]:
    figures = {name: getattr(found, name) for name in Discovery._fields[1:]}
    if result.details:
        detail = result.detail(found.pattern)._asdict()
        figures |= {name: to_json(value) for name, value in detail.items() if value is not None}
    return {"text": str(found.pattern), **figures, **pattern_entry(found.pattern)}


def pattern_entry(pattern: Any) -> dict[str, Any]:
    """The key and the value that save a pattern."""
    if hasattr(pattern, "to_json"):
        return {"pattern": pattern.to_json()}
    if type(pattern) in _PLAIN_PATTERNS:
        return {"value": to_json(pattern)}
    raise PluginError(
        f"Patterns of the type {type(pattern).__name__} cannot be saved as JSON: they need a "
        "to_json method, and their language a load_pattern. Write CSV instead."
    )


def read_pattern(entry: dict[str, Any], language_name: str, options: Any = None) -> Any:
    """Undo `pattern_entry`. A pattern may need its language's `options` to be shown rightly."""
    plain = "value" in entry
    pattern = (
        from_json(entry["value"]) if plain else _pattern_loader(language_name)(entry["pattern"])
    )
    hash(pattern)
    return (
        pattern.with_options(options) if options and hasattr(pattern, "with_options") else pattern
    )


def read_document(
    path: PathLike, formats: Mapping[str, tuple[int, Callable[[dict[str, Any]], T]]]
) -> T:
    """Open a saved file. For each format's name there is its newest version and its reader."""
    from fsr_framework.io.files.text import read_text

    text = read_text(Path(path))
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") not in formats:
            raise ValueError(f'it lacks "format": "{next(iter(formats))}"')
        newest, read = formats[document["format"]]
        if document["version"] > newest:
            raise InputError(
                f"{path} has format version {document['version']}, and this release reads up to "
                f"{newest}. Upgrade fsr-framework to open it."
            )
        return read(document)
    except FSRError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not a whole saved result ({type(error).__name__}: {error}). "
            "Save one with `fsr mine ... -o FILE.json`."
        ) from error


def several_fields(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The fields of each result that `save_several` wrote."""
    heads = dict(enumerate(document["results"]))
    patterns: dict[int, list[Any]] = {number: [] for number in heads}
    for entry in document["patterns"]:
        patterns[entry["result"]].append(entry)
    if {head["outcome"] for head in heads.values()} not in ({NUMERIC}, {CLASSES}):
        raise ValueError("its results are not those of one outcome")
    version = {"version": document["version"]}
    return [fields(head | version | {"patterns": patterns[i]}) for i, head in heads.items()]


def fields(document: dict[str, Any]) -> dict[str, Any]:
    """The fields of the result that `save` wrote."""
    if document["version"] == 1:
        document = _from_version_1(document)
    if document["version"] <= 2:
        document = _from_version_2(document)
    check_kinds(document["error_rate"], _ERROR_RATE)
    bars = tuple(map(_side, document["bars"]))
    if [bar.direction for bar in bars] not in ([], list(DIRECTIONS[document["alternative"]])):
        raise ValueError("its bars do not match its alternative")
    details: dict[Any, Detail] = {}
    check_kinds(document, _SCALARS)
    options = {name: from_json(value) for name, value in document["options"].items()}

    def discovery(entry: dict[str, Any]) -> Discovery[Any]:
        pattern = read_pattern(entry, document["language_name"], options)
        p_value = None if entry["p_adjusted"] is None else float(entry["p_adjusted"])
        counts = int(entry["support"]), int(entry["positives"])
        if "direction" in entry:
            if entry["direction"] not in DIRECTIONS[document["alternative"]]:
                raise ValueError(f"direction cannot be {entry['direction']!r}")
            given = {
                name: float(from_json(entry[name])) for name in Detail._fields[1:] if name in entry
            }
            details[pattern] = Detail(entry["direction"], **given)
        return Discovery(pattern, *counts, float(entry["quality"]), p_value)

    return dict(
        **{name: document[name] for name in _SCALARS},
        options=options,
        method_options={name: from_json(each) for name, each in document["method_options"].items()},
        target=(float if document["outcome"] == NUMERIC else from_json)(document["target"]),
        error_rate=ErrorRate(**document["error_rate"], loss=None),
        deviations=np.array(document["deviations"], dtype=float),
        timings=dict(document["timings"]),
        notes=tuple(map(str, document["notes"])),
        cautions=read_cautions(document),
        closest=discovery(document["closest"]) if document["closest"] else None,
        patterns=tuple(map(discovery, document["patterns"])),
        strata=tuple(map(str, document["strata"])),
        bars=bars,
        details=details,
    )


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Its tests were one-sided tests of leverage, and it did not record what they assumed."""
    spec = registry().methods.get(document["method"])
    assumes = spec.assumes if spec else None
    return document | {"alternative": "greater", "assumes": assumes, "strata": [], "bars": []}


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    """Its labels were binary. Its methods had no options or scores, and bounded the FWER."""
    added: dict[str, Any] = {"method_options": {}, "score_name": None, "thinned": False}
    added |= {"outcome": BINARY, "target": None, "label": None}
    return document | added | {"error_rate": _error_rate_entry(FWER)}


def _side(saved: dict[str, Any]) -> SideThreshold:
    level = None if saved["level"] is None else float(saved["level"])
    deviations = np.array(saved["deviations"], dtype=float)
    return SideThreshold(
        saved["direction"], float(saved["threshold"]), float(saved["center"]), level, deviations
    )


def _pattern_loader(name: str) -> Callable[[Any], Any]:
    # The first releases saved a language that was constructed directly under its class's name.
    by_class = None if name in registry().languages else registry().language_of_class(name)
    loader = (by_class or registry().language(name)).load_pattern
    if loader is None:
        raise PluginError(f"The language {name!r} has no load_pattern, so its results cannot load.")
    return loader
