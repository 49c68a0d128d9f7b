"""Opens any saved file, of any version."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework.answers.findings import Findings
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.errors import FSRError, InputError
from fsr_framework.hooks.registry import language_like, registry
from fsr_framework.hooks.specs import PathLike
from fsr_framework.io.files.text import read_text
from fsr_framework.output import saved
from fsr_framework.output.data import Detail
from fsr_framework.output.writer import Writer
from fsr_framework.records.frames import as_frame, is_table
from fsr_framework.significance.criteria import DIRECTIONS
from fsr_framework.tables.joined import covering

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, ArithmeticError)


def load(path: PathLike, records: Any = None, *, columns: Any = None) -> Any:
    """Load a saved `Result`, `Results` or `Findings`. Given the records, it has covers again.

    Findings that use the records' `columns` need those too.

    >>> import fsr_framework as fsr, tempfile
    >>> baskets = [["tea"], ["jam"]] * 50
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fsr.explain(fsr.language("itemsets", baskets), [1, 0] * 50).save(f"{folder}/f.json")
    ...     found = fsr.load(f"{folder}/f.json", baskets)
    >>> int(found.cover(found[0].pattern).sum())
    50
    """
    loaded = _read(path)
    if records is None:
        return loaded
    first, rows = loaded.results[0] if isinstance(loaded, Results) else loaded, None
    if isinstance(loaded, Findings):
        records, rows = _with_an_outcome(loaded, records)
    rebuilt = language_like(first.language_name, first.options, records)
    if rebuilt.n_records != first.n_records:
        raise InputError(
            f"{path} was mined from {first.n_records:,} records, not {rebuilt.n_records:,}. "
            "For new records, use fsr.apply."
        )
    if isinstance(loaded, Results):
        return loaded.map(lambda each: replace(each, language=rebuilt))
    patterns = [each.pattern for each in loaded]
    return replace(loaded, language=covering(rebuilt, patterns, columns), rows=rows)


def _with_an_outcome(found: Findings[Any], records: Any) -> tuple[Any, Any]:
    """The rows of a table that `explain` kept, and their positions if it dropped any."""
    if not is_table(records) or len(frame := as_frame(records)) == found.n_records:
        return records, None
    further = [each.name for each in registry().outcome(found.outcome).columns]
    names = [found.label, *map((found.outcome_options or {}).get, further)]
    rows = np.flatnonzero(frame.loc[:, frame.columns.map(str).isin(names)].notna().all(axis=1))
    return frame.iloc[rows], rows


def _read(path: PathLike) -> Any:
    text = read_text(Path(path))
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") not in saved.VERSIONS:
            raise ValueError(f'it lacks "format": "{saved.RESULT}"')
        if document["version"] > (newest := saved.VERSIONS[document["format"]]):
            raise InputError(
                f"{path} has format version {document['version']}, and this release reads up to "
                f"{newest}. Upgrade fsr-framework to open it."
            )
        is_findings = document["format"] == saved.FINDINGS
        read = _findings if is_findings else _results if "results" in document else _result
        answer = read(document)
        answer._describe(Writer())  # figures that do not fit together fail here, and not later
        return answer
    except FSRError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not a whole saved result ({type(error).__name__}: {error}). "
            "Save one with `fsr mine ... -o FILE.json`."
        ) from error


def _findings(document: dict[str, Any]) -> Findings[Any]:
    found: Findings[Any] = saved.decode(Findings, document, saved.pattern_reader(document))
    for each in found:
        if each.direction not in DIRECTIONS[found.alternative] or not 0 <= each.positive_rate <= 1:
            raise ValueError(f"the direction or the counts of {each.pattern} are impossible")
    if sum(map(len, found.by_class())) != len(found):
        raise ValueError("a finding is of no class")
    found.to_frame()
    return found


def _results(document: dict[str, Any]) -> Results[Any]:
    heads = {n: each | {"patterns": []} for n, each in enumerate(document["results"])}
    for entry in document["patterns"]:
        heads[entry["result"]]["patterns"].append(entry)
    return Results(tuple(_result({"version": 3} | each) for each in heads.values()))


def _result(document: dict[str, Any]) -> Result[Any]:
    if document["version"] == 1:  # it did not record what its methods assumed
        spec = registry().methods.get(document["method"])
        document = document | {"assumes": spec and spec.assumes, "alternative": "greater"}
    if document["version"] <= 2:
        document = document | {"method_options": {}}
    elif lacking := {"error_rate", "assumes", "strata", "thinned", "outcome"} - document.keys():
        raise ValueError(f"it lacks {min(lacking)}, on which its guarantee depends")
    read_pattern = saved.pattern_reader(document)
    result: Result[Any] = saved.decode(Result, document, read_pattern)
    details = {
        read_pattern(each): saved.decode(Detail, each, read_pattern)
        for each in [*document["patterns"], document["closest"] or {}]
        if "direction" in each
    }
    directions = {each.direction for each in (*result.sides, *details.values())}
    if directions != set(DIRECTIONS[document["alternative"]]):
        raise ValueError("its directions do not match its alternative")
    return replace(result, details=details)
