"""Guesses how a sequence that is written as text parts into events, and checks the guess."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from fsr_framework import InputError
from fsr_framework.records.items import (
    CHARACTERS,
    SPACES,
    Split,
    find_split,
    flat,
    is_list,
    sample_of,
    split_at,
)

_GROUP = re.compile(r"\(([^][(){}]*)\)|\[([^][(){}]*)\]|\{([^][(){}]*)\}")
_HOLE = "\ue000"  # stands for a group while the text around it is split
_WITHIN_GROUP = re.compile(r"\s*[,;|+&]\s*")
_MARK = re.compile(r"([^\w\s()[\]{}'\"]|_)\1?")
_CODE = re.compile(r"(?=.*\d)(?=.*[a-z])[\w-]+", re.I)
# A state and its duration: (work,12), work/12, work:12 or work(12).
_SPELL = re.compile(r"\(([^(),]+), ?(\d+)\)|(\w[\w .]{0,40}?)[/:(](\d+)\)?")
MOST_STEPS = 1000  # in a sequence that is written as spells
_UNSPEAKABLE = re.compile(r"[^aeiouy_.-]{5}|(.)\1\1|^[^aeiouy]*$|^..?$")


def guess_split(texts: Sequence[str]) -> Split:
    """For a file: at the marks that the texts show, or at spaces, or into letters."""
    if found := evident_split(texts):
        return found
    if any(len(text.split()) > 1 for text in texts):
        return SPACES
    sample = sample_of(texts)
    if kind := "ids or numbers" * _are_ids(set(sample)) or "words" * _are_words(sample):
        raise InputError(
            f"The sequences would be {kind} such as {sample[0]!r}, cut into characters. If a row "
            "is one event of a log, pass --id-column and --item-column. Otherwise name the "
            "right --sequence-column, or pass --split tokens or --split characters."
        )
    return CHARACTERS


def evident_split(texts: Sequence[str]) -> Split | None:
    """The split that brackets, separators or any other mark in the texts show."""
    sample = sample_of(texts)
    return (
        _as_spells(texts, sample)
        or _around_groups(sample)
        or find_split(texts)
        or _at_any_mark(sample)
    )


def _as_spells(texts: Sequence[str], sample: list[str]) -> Split | None:
    """For states with their durations. TraMineR's forms, which hyphens join, are written out."""

    def spells(text: str) -> list[tuple[str, int]]:
        return [((a or c).strip(), int(b or d)) for a, b, c, d in _SPELL.findall(text)]

    def is_run(text: str) -> bool:
        return bool(_SPELL.match(text)) and not _SPELL.sub("", text).strip("-,;|> ")

    runs = [text for text in sample if is_run(text)]
    if len(runs) <= len(sample) / 2:
        return None
    rows, joint = [*map(spells, runs)], re.sub(r"\s", "", "".join(_SPELL.sub("", e) for e in runs))
    steps = [pair for row in rows for pair in itertools.pairwise(row)]
    states, numbers = ({spell[i] for spell in flat(rows)} for i in (0, 1))
    are_names = not any(str(state).isdecimal() for state in states)  # else (1,2) is one event
    are_pairs = all(text[0] == "(" for text in runs) and (are_names or {*joint} == {"-"})
    alternate = are_names and len(numbers) > 4 and all(a[0] != b[0] for a, b in steps)
    if not (steps and (are_pairs or alternate)):
        return None
    are_times = len(steps) > 10 and all(a[1] <= b[1] for a, b in steps)
    longest = max(sum(count for _, count in spells(text)) for text in texts)
    if {*joint} != {"-"} or are_times or longest > MOST_STEPS:
        raise InputError(
            f"Sequences such as {sample[0][:60]!r} seem to give each state a duration or a time. "
            "Write them as a log, with a row for each state and --time-column, or name what parts "
            "them in --separator to keep each number in its item."
        )
    for text in texts:
        if text.strip() and not is_run(text.strip()):
            raise InputError(
                f"{text[:60]!r} is not a run of spells, as the others are. Correct it."
            )
    return Split(
        lambda text: [state for state, count in spells(text) for _ in range(count)],
        "Each spell, a state and its duration, is read as that many events of the state.",
    )


def _around_groups(sample: list[str]) -> Split | None:
    """For events in brackets among single items, as in a(bc)d or a -> (b, c) -> d."""
    texts = [*map(_without_angles, sample)]
    groups = ["".join(found).strip() for text in texts for found in _GROUP.findall(text)]
    outlines = [_GROUP.sub(_HOLE, text) for text in texts]
    if not groups or re.search(r"""[][(){}'"=#.!?]""", "".join(outlines + groups)):
        return None  # nested, or a printed list, or a formula or prose
    if "".join(outlines + groups).replace(_HOLE, "").isalnum():
        split = _with_groups(CHARACTERS, list)
        return split if _groups_are_events(split(sample)) else None
    if sum(map(is_list, sample)) > len(sample) / 2:
        return None
    is_spaced = not any(map(_WITHIN_GROUP.search, groups))
    within = str.split if is_spaced else _WITHIN_GROUP.split
    are_letters = all(len(item) == 1 for group in groups for item in within(group))
    outer = find_split(outlines) or _at_any_mark(outlines)
    if outer is None and are_letters and not re.search(r"\s", "".join(outlines)):
        outer = CHARACTERS
    spaces = Split(lambda text: text.replace(_HOLE, f" {_HOLE} ").split(), SPACES.note)
    split = _with_groups(outer or spaces, within)
    return split if _groups_are_events(split(sample)) else None


def _without_angles(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("<>", "⟨⟩") else text


def _with_groups(outer: Split, within: Callable[[str], list[str]]) -> Split:
    def apply(text: str) -> list[Any]:
        text = _without_angles(text.strip())
        groups = ("".join(found).strip() for found in _GROUP.findall(text))
        pieces = flat(outer.apply(_GROUP.sub(_HOLE, text)))
        return [
            within(next(groups))
            if piece == _HOLE
            else re.sub(_HOLE, lambda _: f"({next(groups)})", piece)
            for piece in pieces
        ]

    return Split(apply, f"{outer.note} Items in one pair of brackets are one event.")


def _groups_are_events(sequences: list[list[Any]]) -> bool:
    """An event holds an item once, and its items also come alone. No name has brackets left."""
    events = [event if isinstance(event, list) else [event] for event in flat(sequences)]
    several = [event for event in events if len(event) > 1]
    alone = {event[0] for event in events if len(event) == 1}
    if any("(" in item for item in alone) or any(len({*each}) < len(each) for each in several):
        return False
    items = flat(several)
    if items and sum(item in alone for item in items) >= 0.8 * len(items):
        return True
    if not items or any(len(item) > 1 for item in items):
        return False
    # Brackets hold letters, not names, if other letters stand bare or if theirs are all sorted.
    are_sorted = all(each == sorted(each) and "".join(each).isalpha() for each in several)
    has_bare = any(isinstance(event, str) for event in flat(sequences))
    return has_bare or (are_sorted and len({*map(tuple, several)}) > 2)


def _at_any_mark(sample: list[str]) -> Split | None:
    """For states that some other mark joins, as in A-B-B. Of several, the one with fewest items."""
    if all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in sample):
        return None
    marks = Counter(found[0] for text in sample for found in _MARK.finditer(text))
    sizes = {}
    for mark, _ in marks.most_common(3):
        rows = [[piece.strip() for piece in text.split(mark)] for text in sample]
        if _are_states(rows):
            sizes[mark] = len({*flat(rows)})
    best = min(sizes, key=sizes.__getitem__, default=None)
    tokens = [text.split() for text in sample]
    if best is None or (max(map(len, tokens)) > 1 and len({*flat(tokens)}) <= sizes[best]):
        return None
    return split_at(best)


def _are_states(rows: list[list[str]]) -> bool:
    """Whether the pieces recur, and in different places. Those of add_to_cart keep theirs."""
    counts, places = Counter(flat(rows)), defaultdict(set)
    for row in rows:
        for place, piece in enumerate(row):
            places[piece].add(place)
    if "" in counts or sum(len(row) > 1 for row in rows) < len(rows) / 2:
        return False
    if all(len(piece) == 1 for piece in counts):
        return True
    n_rare = sum(count == 1 for count in counts.values())
    n_moving = sum(count for piece, count in counts.items() if len(places[piece]) > 1)
    return n_rare <= 0.2 * counts.total() and n_moving >= 0.4 * counts.total()


def _are_ids(texts: set[str]) -> bool:
    """Whether they mix letters with many digits, number one prefix, or are amounts."""
    parts = [found for text in texts if (found := re.fullmatch(r"(\D*)(\d{1,18})(\.\d+)?", text))]
    if len(texts) < 5 or len(parts) < len(texts):
        n_digits = len({*"".join(texts)} & {*"0123456789"})
        return n_digits >= 8 and sum(bool(_CODE.fullmatch(t)) for t in texts) > 0.8 * len(texts)
    numbers = [int(found[2]) for found in parts]
    are_close = len({*"".join(texts)}) >= 8 and max(numbers) - min(numbers) < 10 * len(texts)
    prefixes = {found[1] for found in parts}
    return len(prefixes) == 1 and (are_close or prefixes != {""} or any(each[3] for each in parts))


def _are_words(sample: list[str]) -> bool:
    """Whether a few texts repeat, which can be spoken and draw on no small run of the alphabet."""
    texts = {text.casefold() for text in sample}
    letters = sorted(filter(str.isalpha, {*"".join(texts)}))
    if len(texts) > len(sample) / 2 or len(letters) < 7:
        return False
    is_run = ord(letters[-1]) - ord(letters[0]) < len(letters) + 2 < 20
    return not is_run and sum(not _UNSPEAKABLE.search(text) for text in texts) >= 0.8 * len(texts)
