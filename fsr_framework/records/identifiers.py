"""Tells row numbers, ids and codes from measurements, by a column's name and values alone."""

import functools
import re
from typing import Any

import numpy as np
import pandas as pd

LEAST_ROWS = 8  # in a smaller table any column may be distinct
MANY_ENTITIES, FEW_PERSONS = 30, 5
_UNNAMED = re.compile(r"(unnamed|column) \d+|level 0|index level 0|x|x 1|1|")
_ID_WORDS = frozenset(["id", "ids", "uid", "uuid", "guid", "key", "identifier", "mrn", "pk"])
_NUMBER_WORDS = frozenset(["no", "nr", "nbr", "num", "number", "index", "idx", "code"])
_CODE_WORDS = frozenset(["code", "cd", "type", "category", "zip", "zipcode", "postcode"])
_ROWS = "row|rowname|rownames|row names|record|obs|observation|serial|seqn|instant"
_ENTITIES = (
    "account|case|client|cust|customer|employee|emp|encounter|invoice|member|order|participant|"
    "passenger|patient|person|respondent|sample|student|subject|transaction|user|visit|session"
)
_OF_ENTITY = re.compile(
    rf"(?:^| )(?:s[lr]?|{_ROWS}|{_ENTITIES}) ?(?:id|{'|'.join(_NUMBER_WORDS)})\b"
)
_ALONE = re.compile(rf"{_ROWS}|{_ENTITIES}|{'|'.join(_NUMBER_WORDS)}|[fi]id")
_ENTITY = re.compile(
    rf"^(?:id|mrn|{_ENTITIES})$|(?:^| )(?:{_ENTITIES}) ?(?:{'|'.join(_ID_WORDS)}|no|nr|nbr|number)$"
)
_PERSON = re.compile(
    r"^(?:patient|participant|donor)$|(?:^| )(?:patient|participant|donor|subject|person|animal|"
    r"mouse|customer|client|user|respondent|student|employee|member) ?(?:id|no|nr|nbr|number)$"
)


@functools.lru_cache(maxsize=2**16, typed=True)  # each name is asked about several times
def _words(name: Any) -> str:
    """The name's words in lower case, with one space between them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name).replace("#", " no "))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def is_id_name(name: Any) -> bool:
    text = _words(name)
    return bool(has_id_word(name) or _OF_ENTITY.search(text) or _ALONE.fullmatch(text))


def has_id_word(name: Any) -> bool:
    """Whether the name opens or ends with "id" or the like, as `store_id` does."""
    words = _words(name).split()
    return bool({*words[:1], *words[-1:]} & _ID_WORDS)


def names_entity(name: Any) -> bool:
    """Whether the name is that of a person, an account or the like, or of its id."""
    text = _words(name)
    return bool(_ENTITY.search(text) or _PERSON.search(text))


def may_be_units(name: Any, n_values: int, n_rows: int) -> bool:
    """Whether a column has enough values, and is named as an id or has few rows for each."""
    if _PERSON.search(_words(name)):  # a study may have just a few
        return n_values >= FEW_PERSONS
    return n_values >= MANY_ENTITIES and (is_id_name(name) or n_values >= n_rows / 10)


def is_code_name(name: Any) -> bool:
    return bool({*_words(name).split()[-1:]} & (_CODE_WORDS | _ID_WORDS - {"key"}))


def whole_numbers(column: "pd.Series[Any]") -> Any:
    """The values that are present, if all are whole numbers, or else None."""
    if column.dtype.kind not in "iuf":
        return None
    values = column.dropna().to_numpy()
    is_whole = column.dtype.kind != "f" or np.array_equal(values, np.floor(values))
    return values if is_whole and len(values) else None


def counts_rows(values: Any) -> bool:
    """Whether whole numbers rise from about 0, with no more gaps than dropped rows leave."""
    n = len(values)
    rises = n >= LEAST_ROWS and bool((values[1:] > values[:-1]).all())
    return rises and 0 <= values[0] <= 1 + n / 10 and values[-1] <= 1.5 * n


def numbers_records(column: "pd.Series[Any]", names: Any) -> bool:
    """Whether a column of numbers is a row number or an id. `names` are its table's columns."""
    text = _words(column.name)
    is_unnamed = isinstance(column.name, str) and column.name != "x" and _UNNAMED.fullmatch(text)
    if not (is_unnamed or is_id_name(column.name)):
        return False
    values = whole_numbers(column)
    if values is None or len(values) < LEAST_ROWS:
        return False
    n_distinct = len(pd.unique(values))
    if is_unnamed:
        # A blank heading marks a saved index. With no header at all, only the values can tell.
        is_blank = text.startswith(("unnamed", "index")) or (
            text == "column 0" and not all(str(name).startswith("column_") for name in names)
        )
        is_first = (column.name == names[0] and not text.isdecimal()) or text == "1"
        return n_distinct == len(values) and (is_blank or (is_first and counts_rows(values)))
    if _ALONE.fullmatch(text):  # "index" or "sample" may be measured, unless it counts the rows
        return n_distinct == len(values) and (counts_rows(np.sort(values)) or len(values) >= 100)
    names_entities = text == "id" or _OF_ENTITY.search(text)
    return n_distinct > len(values) / 2 or bool(names_entities and n_distinct >= MANY_ENTITIES)
