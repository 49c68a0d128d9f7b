"""Opens any saved file."""

from dataclasses import replace
from typing import Any

from fsr_framework.answers.findings import Findings
from fsr_framework.answers.findings_output import saved
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import language_like
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output import saved as saved_result


def load(path: PathLike, records: Any = None) -> Any:
    """Load a saved `Result`, `Results` or `Findings`. Given the records, it has covers again."""
    loaded: Any = saved_result.read_document(
        path,
        {
            saved_result.FORMAT: (saved_result.VERSION, _result_or_results),
            saved.FORMAT: (saved.VERSION, lambda document: Findings(**saved.fields(document))),
        },
    )
    if records is None:
        return loaded
    first = loaded.results[0] if isinstance(loaded, Results) else loaded
    rebuilt = language_like(first.language_name, first.options, records)
    if rebuilt.n_records != first.n_records:
        raise InputError(
            f"{path} was mined from {first.n_records:,} records, not {rebuilt.n_records:,}. "
            "For new records, use fsr.apply."
        )
    if isinstance(loaded, Results):
        return loaded.map(lambda each: replace(each, language=rebuilt))
    return replace(loaded, language=rebuilt)


def _result_or_results(document: dict[str, Any]) -> Any:
    if "results" in document:
        return Results(tuple(Result(**each) for each in saved_result.several_fields(document)))
    return Result(**saved_result.fields(document))
