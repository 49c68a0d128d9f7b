"""The formats that are no tables: SPMF, token lines and FASTA."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.io import as_label, fault, split_label, spmf_lines

_TIMESTAMP = re.compile(r"<[-\d.]+>")


def split_texts(texts: Sequence[str], split: str | None) -> tuple[list[list[str]], str]:
    """Each text as a list of items, and a note on how. By default, texts with spaces are tokens."""
    if split is None:
        split = "tokens" if any(len(text.split()) > 1 for text in texts) else "characters"
    if split == "characters":
        return [
            list("".join(text.split())) for text in texts
        ], "An item is a character (see --split)."
    return [
        [*map(sys.intern, text.split())] for text in texts
    ], "Spaces part the items (see --split)."


def read_tokens(lines: list[str], label_first: bool, split: str | None) -> Dataset:
    """A line is a sequence. A blank one is empty, unless lines open with their labels."""
    labels = None
    if label_first:
        pairs = [split_label(line) for line in lines if line.strip()]
        lines, labels = [rest for _, rest in pairs], [label for label, _ in pairs]
    sequences, note = split_texts(lines, split)
    return Dataset(sequences, labels, [note])


def read_spmf(path: Path, lines: list[str], label_first: bool) -> Dataset:
    numbered, names = spmf_lines(lines)
    closed = any("-2" in line.split() for _, line in numbered[:100])
    sequences, labels, timed = [], [], False
    for number, line in numbered:
        tokens = line.split()
        if not tokens:
            continue
        if label_first:
            labels.append(as_label(tokens.pop(0)))
        if closed and tokens[-1:] != ["-2"]:
            raise fault(path, number, "the sequence does not end in -2. Is the line cut short?")
        if "-2" in tokens[:-1]:
            raise fault(path, number, "items follow -2. Put each sequence on a line of its own.")
        events: list[list[str]] = [[]]
        for token in tokens:
            if token == "-1":
                events.append([])
            elif token[0] == "<" and _TIMESTAMP.fullmatch(token):
                timed = True
            elif token != "-2":
                events[-1].append(sys.intern(names.get(token, token)))
        sequences.append(events if events[-1] else events[:-1])
    notes = ["Timestamps are ignored: a gap counts events."] * timed
    return Dataset(sequences, labels if label_first else None, notes)


def read_fasta(path: Path, lines: list[str], target: Any) -> Dataset:
    """`target` numbers the label among the header's fields, which spaces or bars part."""
    if target is not None and not re.fullmatch(r"-?\d+", str(target)):
        raise InputError(f"In FASTA, --target is the number of a header field, not {target!r}.")
    sequences: list[list[str]] = []
    labels = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith(">"):
            sequences.append([])
            fields = re.split(r"\s*\|\s*|\s+", line[1:].strip())
            if target is not None:
                if not -len(fields) <= int(target) < len(fields):
                    raise fault(path, number, f"the header has no field {target}. Check --target.")
                labels.append(as_label(fields[int(target)]))
        elif line and not line.startswith(";"):
            if not sequences or not re.fullmatch(r"[A-Za-z*.\s-]+", line):
                raise fault(path, number, "expected letters under a header that opens with >.")
            sequences[-1].extend("".join(line.split()).upper())
    return Dataset(
        sequences, None if target is None else labels, ["An item is a letter, in any case."]
    )
