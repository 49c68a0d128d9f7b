"""Tables that lie in parts, which Dask works on where they lie. This module imports cheaply."""

from typing import Any

from fsr_framework.errors import InputError


def is_dask(collection: Any) -> bool:
    return hasattr(collection, "to_delayed") and hasattr(collection, "npartitions")


def is_partitioned(records: Any) -> bool:
    """Whether these are `Parts`, a Dask DataFrame, or a language that was built on either."""
    kind = type(records)
    return hasattr(kind, "is_partitioned") or (hasattr(kind, "columns") and is_dask(records))


def gathered_for(language: Any, labels: Any) -> Any:
    """Labels that this process holds, in the order of the language's records."""
    return language.paired(labels) if is_partitioned(language) else labels


def needs_all_rows(what: str, remedy: str = "Leave it out") -> InputError:
    return InputError(
        f"{what} needs all the records in one process, and this table lies in parts. {remedy}, or "
        "give the records, or a sample of them, as one file or one pandas DataFrame."
    )
