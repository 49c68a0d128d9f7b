"""Opens any saved file."""

from dataclasses import replace
from typing import Any

from fsr_framework.errors import InputError
from fsr_framework.explaining.findings import Findings
from fsr_framework.explaining.output import saved
from fsr_framework.output import saved as saved_result
from fsr_framework.registry import language_like
from fsr_framework.result import Result
from fsr_framework.specs import PathLike


def load(path: PathLike, records: Any = None) -> Any:
    """Load a saved `Result` or saved `Findings`. Given the mined records, it has covers again."""
    loaded: Any = saved_result.read_document(
        path,
        {
            saved_result.FORMAT: (
                saved_result.VERSION,
                lambda document: Result(**saved_result.fields(document)),
            ),
            saved.FORMAT: (saved.VERSION, lambda document: Findings(**saved.fields(document))),
        },
    )
    if records is None:
        return loaded
    rebuilt = language_like(loaded.language_name, loaded.options, records)
    if rebuilt.n_records != loaded.n_records:
        raise InputError(
            f"{path} was mined from {loaded.n_records:,} records, not {rebuilt.n_records:,}. "
            "For new records, use fsr.apply."
        )
    return replace(loaded, language=rebuilt)
