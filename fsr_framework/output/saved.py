"""Saves a result as JSON, and loads it back whole."""

import json
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework.errors import FSRError, InputError, PluginError
from fsr_framework.output.files import write_text
from fsr_framework.output.outcome import Discovery, Outcome
from fsr_framework.records.values import from_json, to_json
from fsr_framework.registry import registry
from fsr_framework.specs import PathLike
from fsr_framework.values import Conjunction

FORMAT = "fsr-result"
VERSION = 1
_PLAIN_PATTERNS = (str, tuple, frozenset, Conjunction)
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
}


def save(result: Outcome[Any], path: PathLike) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"fsr-framework {version('fsr-framework')}",
        **{name: getattr(result, name) for name in _SCALARS},
        "options": {name: to_json(value) for name, value in result.options.items()},
        "deviations": result.deviations.tolist(),
        "timings": dict(result.timings),
        "notes": list(result.notes),
        "closest": result.closest and _entry(result.closest),
    }
    # One pattern a line keeps the file easy to read and to compare.
    head = json.dumps(document, indent=1, allow_nan=False).removesuffix("\n}")
    lines = ",\n".join(json.dumps(_entry(each), allow_nan=False) for each in result)
    write_text(path, f'{head},\n "patterns": [\n{lines}\n]}}\n')


def _entry(discovery: Discovery[Any]) -> dict[str, Any]:
    pattern = discovery.pattern
    if hasattr(pattern, "to_json"):
        saved = {"pattern": pattern.to_json()}
    elif type(pattern) in _PLAIN_PATTERNS:
        saved = {"value": to_json(pattern)}
    else:
        raise PluginError(
            f"Patterns of the type {type(pattern).__name__} cannot be saved as JSON: they need a "
            "to_json method, and their language a load_pattern. Write CSV instead."
        )
    counts = {name: getattr(discovery, name) for name in Discovery._fields[1:]}
    return {"text": str(pattern), **counts, **saved}


def read_fields(path: PathLike) -> dict[str, Any]:
    """The fields of the result that `save` wrote."""
    from fsr_framework.io.text import read_text

    text = read_text(Path(path))
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        if document["version"] > VERSION:
            raise InputError(
                f"{path} has format version {document['version']}, and this release reads up to "
                f"{VERSION}. Upgrade fsr-framework to open it."
            )
        return _fields(document)
    except FSRError:
        raise
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"{path} is not a whole saved result ({type(error).__name__}: {error}). "
            "Save one with `fsr mine ... -o FILE.json`."
        ) from error


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    for name, kind in _SCALARS.items():
        if not isinstance(document[name], kind):
            raise TypeError(f"{name} cannot be {document[name]!r}")

    def discovery(entry: dict[str, Any]) -> Discovery[Any]:
        plain = "value" in entry
        read = from_json if plain else _pattern_loader(document["language_name"])
        pattern = read(entry["value" if plain else "pattern"])
        hash(pattern)
        p_value = None if entry["p_adjusted"] is None else float(entry["p_adjusted"])
        counts = int(entry["support"]), int(entry["positives"])
        return Discovery(pattern, *counts, float(entry["quality"]), p_value)

    return dict(
        **{name: document[name] for name in _SCALARS},
        options={name: from_json(value) for name, value in document["options"].items()},
        deviations=np.array(document["deviations"], dtype=float),
        timings=dict(document["timings"]),
        notes=tuple(map(str, document["notes"])),
        closest=discovery(document["closest"]) if document["closest"] else None,
        patterns=tuple(map(discovery, document["patterns"])),
    )


def _pattern_loader(name: str) -> Callable[[Any], Any]:
    loader = registry().language(name).load_pattern
    if loader is None:
        raise PluginError(f"The language {name!r} has no load_pattern, so its results cannot load.")
    return loader
