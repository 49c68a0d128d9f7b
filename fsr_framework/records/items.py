"""The one way to split a cell or a line into items, for baskets and for sequences."""

import contextlib
import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework.errors import InputError, list_some, suggest
from fsr_framework.records.labels import label_key
from fsr_framework.records.words import plain_words_of, words_of

SAMPLE = 500
FEW_PIECES = 30  # too few to expect that they repeat
ARROWS = ("-->", "->", "=>", "→", ">>", ">")
SEPARATORS = ("\t", *ARROWS, "|", ";", ",")
NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_TOKEN = re.compile(
    rf"""\s*(?:(?P<quoted>{QUOTED})|(?P<open>(?:\b(?:c|list|set|frozenset|array))?\(|[\[{{<])"""
    r"|(?P<close>[\])}>])|(?P<comma>[,;])|(?P<bare>[^][(){}<>,;]+))"
)
_UNSPLIT = re.compile(r"[,;|]|->|^\[[^]]*$|^[^[]*\]$")
_NUMPY_SCALAR = re.compile(rf"np\.\w+\(({QUOTED}|[^()]*)\)")


class Split(NamedTuple):
    """A way to split texts. An item that comes out as a list is several items at once."""

    apply: Callable[[str], list[Any]]
    note: str

    def __call__(self, texts: Iterable[str]) -> list[list[Any]]:
        return [*map(self.apply, texts)]


SPACES = Split(
    lambda text: [*map(sys.intern, text.split())], "Spaces part the items (see --separator)."
)
CHARACTERS = Split(
    lambda text: list("".join(text.split())), "An item is a character (see --split)."
)
WORD_SPLITS = {
    "words": Split(words_of, "An item is a word in any case, an emoji, or the site of a link."),
    "plain words": Split(plain_words_of, "An item is a word, in any case and without punctuation."),
}
WHOLE = Split(
    lambda text: [text.strip()] if text.strip() else [], "A cell is one item (see --separator)."
)


def split_name(split: str | None, links_and_emoji: bool | None) -> str | None:
    """The name that `given_split` knows for these two options."""
    return "plain words" if split == "words" and links_and_emoji is False else split


def given_split(split: str | None, separator: str | None) -> Split | None:
    """The split that one of these options asks for, if either does."""
    if split is not None and separator is not None:
        raise InputError("Give either --split or --separator, not both.")
    if separator is None:
        return {"tokens": SPACES, "characters": CHARACTERS, **WORD_SPLITS}.get(str(split))
    if not isinstance(separator, str) or not separator:
        raise InputError(f'separator must be text, such as "," or "->", not {separator!r}.')
    separator = NAMED_SEPARATORS.get(separator, separator)
    return SPACES if separator == " " else split_at(separator)


def sample_of(texts: Sequence[str]) -> list[str]:
    """Some of the texts that are not blank, from all their length."""
    return [text.strip() for text in texts[:: len(texts) // SAMPLE + 1] if text.strip()]


def find_split(texts: Sequence[str], separator: str | None = None) -> Split | None:
    """The split at `separator`, or the one that lists or separators in the texts show, if any."""
    if separator is not None:
        return given_split(None, separator)
    sample = sample_of(texts)
    # Brackets and dots alone are the letters of a folded RNA.
    if sum(map(is_list, sample)) > len(sample) / 2 and re.search(r"\w", "".join(sample)):
        spaced = not any("," in re.sub(QUOTED, "", text) for text in sample)
        return Split(lambda text: listed_items(text, spaced), "The items stand in brackets.")
    for outer in SEPARATORS:
        if _parts(outer, sample):
            pieces = {piece for text in sample for piece in _pieces(text, outer)}
            return split_at(outer, next((each for each in "|;," if _nests(each, pieces)), None))
    return None


def is_list(text: str) -> bool:
    text = text.strip()
    return text.endswith(("]", ")", "}", ">")) and _as_list(text) is not None


def split_records(
    records: list[Any],
    separator: str | None,
    split: str | None = None,
    find: Callable[[list[str]], Split | None] = find_split,
) -> tuple[list[Any], list[str]]:
    """Split records that are all strings, as asked or else as `find` detects. Also gives notes."""
    if split is not None:  # a missing text has no words
        records = ["" if each is None or pd.isna(each) is True else each for each in records]
    if not all(isinstance(record, str) for record in records):
        return records, []
    found = given_split(split, separator) or find(records)
    return (records, []) if found is None else (found(records), [found.note])


def ignored_items(names: Any, split: str | None) -> set[str]:
    """The items that `ignore_item` names, as text. Among words, "The, a" names two."""
    texts = [*map(str, names if pd.api.types.is_list_like(names) else [names])]
    return {*flat(WORD_SPLITS[split](texts))} if split in WORD_SPLITS else {*texts}


def _pieces(text: str, separator: str) -> list[str]:
    pieces = (piece.strip() for piece in text.split(separator))
    return [sys.intern(_unquoted(piece)) for piece in pieces if piece]


def split_at(outer: str, inner: str | None = None) -> Split:
    if inner is None:
        return Split(
            lambda text: _pieces(text, outer), f"{outer!r} parts the items (see --separator)."
        )
    return Split(
        lambda text: [_pieces(piece, inner) for piece in _pieces(text, outer)],
        f"{outer!r} parts the items, and {inner!r} those that come together (see --separator).",
    )


def _parts(separator: str, texts: list[str]) -> bool:
    """Whether the separator accounts for most texts, and what it gives looks like items."""
    if not any(separator in text for text in texts):
        return False
    splits = [_pieces(text, separator) for text in texts]
    parted = [each for each in splits if len(each) > 1]
    pieces = flat(parted)
    known = set(pieces)
    if len(parted) <= sum(len(each) == 1 and each[0] not in known for each in splits):
        return False
    # The clauses of sentences hold spaces and hardly repeat.
    is_prose = any(" " in piece for piece in known) and len(known) > max(
        FEW_PIECES, len(pieces) / 2
    )
    return separator in ARROWS or not is_prose


def _nests(separator: str, pieces: set[str]) -> bool:
    """Whether the separator joins several items, rather than being part of one item's name."""
    inner = [part for piece in pieces if separator in piece for part in _pieces(piece, separator)]
    counts = Counter(inner)
    known = [part for part in inner if part in pieces or counts[part] > 1]
    is_tight = not any(f"{separator} " in piece for piece in pieces)
    return bool(inner) and (len(known) == len(inner) or (is_tight and len(known) >= len(inner) / 2))


def listed_items(text: str, spaced: bool = False) -> list[Any]:
    """The items of a list in brackets. With `spaced`, spaces part them too."""
    items = _as_list(text.strip(), spaced) if text.strip() not in ("", "NA", "nan", "None") else []
    if items is None or "..." in items:
        raise InputError(
            f"{text[:80]!r} is not a whole list in brackets, as the others are. Correct it, or "
            "name what parts the items with --separator."
        )
    return items


def _as_list(text: str, spaced: bool = False) -> list[Any] | None:
    """A list as Python, JSON, NumPy or R prints it, or None. The text is never evaluated."""
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.finditer(_NUMPY_SCALAR.sub(r"\1", text)):
        if token["open"]:
            stack.append([])
        elif len(stack) == 1 and not token["comma"]:
            return None
        elif token["close"]:
            inner = stack.pop()
            stack[-1].append(inner if len(stack) < 3 else flat(inner))
        elif token["quoted"]:
            stack[-1].append(sys.intern(_unquoted(token["quoted"])))
        elif token["bare"] and token["bare"].strip():
            stack[-1] += token["bare"].split() if spaced else [token["bare"].strip()]
    if len(stack) > 1 or not stack[0]:
        return None
    items = stack[0][0] if len(stack[0]) == 1 else stack[0]
    if len(items) == 1 and isinstance(items[0], list) and text[0].isalpha():  # frozenset({...})
        items = items[0]
    return [flat(item) if isinstance(item, list) else item for item in items]


def _unquoted(text: str) -> str:
    if text[0] not in "'\"" or not re.fullmatch(QUOTED, text):
        return text
    with contextlib.suppress(ValueError):
        return str(json.loads(text))
    return re.sub(r"\\(['\"\\])", r"\1", text[1:-1])


def flat(items: Iterable[Any]) -> list[Any]:
    """The items, with those that come together set side by side."""
    return [each for item in items for each in (item if isinstance(item, list) else [item])]


def items_named(wanted: str, items: set[Any]) -> set[Any]:
    """The items that `--label-item` means."""
    chosen = {item for item in items if label_key(item) == label_key(wanted)}
    if not chosen:
        hint = suggest(wanted, sorted(map(str, items)))
        raise InputError(f"--label-item: no record holds {wanted!r}. {hint}")
    return chosen


def near_twins(values: Iterable[Any], what: str) -> list[str]:
    """A notice on items or categories that differ only in case or spacing."""
    texts = [value for value in values if isinstance(value, str) and len(value) > 1]
    keys = "".join("\0".join(texts).split()).casefold().split("\0")  # a quick first look
    if len(set(keys)) == len(keys):
        return []
    alike = defaultdict(list)
    for text in texts:
        alike["".join(text.split()).casefold()].append(text)
    twins = [group for group in alike.values() if len(group) > 1]
    more = f", and {len(twins) - 1:,} more such groups" if len(twins) > 1 else ""
    return [
        f"{what} differ only in case or spacing, and are kept apart: {list_some(group, 3)}{more}."
        for group in twins[:1]
    ]


def item_doubts(items: Sequence[Any]) -> list[str]:
    """Notices on near twins, and on items that look like several that were not split."""
    notes = near_twins(items, "Some items")
    sample = items[:: 1 + len(items) // 1000]
    texts = {item for item in items if isinstance(item, str)}
    if sum(text[:-1] in texts for text in texts if text[-1:] in (*".,!?",) and text[1:]) >= 3:
        notes += ["Some items differ only in punctuation. If this is text, pass --split words."]
    odd = [item for item in sample if isinstance(item, str) and _UNSPLIT.search(item)]
    if len(odd) <= len(sample) / 2:
        return notes
    return [
        *notes,
        f"Most items hold a bracket or a separator, as {odd[0][:40]!r} does. If they are several, "
        "name what parts them with --separator.",
    ]
