"""The formats that are no tables: SPMF, SPADE, token lines and FASTA."""

import re
import sys

import pandas as pd

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import Input, RawTable, Roles, as_label
from fsr_sequences.reading.tables import read_log
from fsr_sequences.splitting import guess_split
from fsr_sequences.timed import TimedSequence

_TIMESTAMP = re.compile(r"<(-?\d+)(\.\d*)?>")
_UTILITIES = re.compile(r"(?<=\S)\[[\d.]+\](?!\S)|\sSUtility:\S+")
_SPADE_ROW = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S.*)")


def read_tokens(source: Input) -> Dataset:
    """A line is a sequence. A blank one is empty, unless the lines bring their own labels."""
    source.refuse_columns()
    texts, labels = io.labelled_lines(source.lines, source.label_first)
    split = source.given_split() or guess_split(texts)
    source.note(split.note)
    sequences = split(texts)
    return Dataset(
        io.without_titles(source, sequences) if source.has("label_item") else sequences, labels
    )


def read_spmf(source: Input) -> Dataset:
    source.refuse_columns()
    numbered, names = io.spmf_lines(source.lines)
    if any("SUtility:" in line for _, line in numbered[:100]):
        numbered = [(number, _UTILITIES.sub("", line)) for number, line in numbered]
        source.note("The utilities are left out: an item is held or it is not.")
    closed = any("-2" in line.split() for _, line in numbered[:100])
    sequences, labels, times = [], [], []
    for number, line in numbered:
        tokens = line.split()
        if not tokens:
            continue
        if source.label_first:
            labels.append(as_label(tokens.pop(0)))
        if closed and tokens[-1:] != ["-2"]:
            raise source.fault(number, "the sequence does not end in -2. Is the line cut short?")
        if "-2" in tokens[:-1]:
            raise source.fault(number, "items follow -2. Put each sequence on a line of its own.")
        events: list[list[str]] = [[]]
        stamps: list[float] = []
        for token in tokens:
            if token == "-1":
                events.append([])
            elif token[0] == "<" and (stamp := _TIMESTAMP.fullmatch(token)):
                stamps.append(float(token[1:-1]) if stamp[2] else int(stamp[1]))
            elif token != "-2":
                events[-1].append(sys.intern(names.get(token, token)))
        sequences.append(events if events[-1] else events[:-1])
        times.append(stamps)
    try:
        sequences = [*map(TimedSequence, sequences, times)] if any(times) else sequences
    except InputError:
        source.note("The timestamps are not used: some events have none, or they fall.")
    return Dataset(sequences, labels if source.label_first else None)


def spade_width(source: Input) -> int:
    """The most items on a line, if each is a sequence, a time, a count and the items. Else 0."""
    lines = source.sample if source.opens_with(r"(\s*\d+\s){3}") else []  # else it is not read yet
    found = [*map(_SPADE_ROW.fullmatch, lines)]
    rows = [row for row in found if row and row[3] == str(len(row[4].split()))]
    is_spade = len(rows) == len(found) and len({row[1] for row in rows}) < len(rows)
    return max(int(row[3]) for row in rows) if is_spade else 0


def read_spade(source: Input) -> Dataset:
    source.refuse_columns("label_first")
    rows = {}
    for number, line in enumerate(source.lines, 1):
        if row := _SPADE_ROW.fullmatch(line):
            rows[number] = row[1], row[2], row[4]
        elif line.strip():
            raise source.fault(number, "expected a sequence, a time, a count and the items.")
    frame = pd.DataFrame(list(rows.values()), list(rows), ["sequence", "time", "items"], object)
    source.options |= {"id_column": "sequence", "time_column": "time", "item_column": "items"}
    source.options |= {"separator": " ", "split": None}
    return read_log(Roles(RawTable(source, frame)))


def read_fasta(source: Input) -> Dataset:
    """--target numbers the label among the header's fields, which spaces or bars part."""
    target = source.target
    if source["transpose"]:
        raise InputError(f"{source.path} is FASTA, which has no columns. Leave out --transpose.")
    if target is not None and not re.fullmatch(r"-?\d+", str(target)):
        raise InputError(f"In FASTA, --target is the number of a header field, not {target!r}.")
    sequences: list[list[str]] = []
    labels, ids = [], {}
    for number, line in enumerate(map(str.strip, source.lines), 1):
        if line.startswith(">"):
            sequences.append([])
            fields = re.split(r"\s*\|\s*|\s+", line[1:].strip())
            ids[number] = fields[0]
            if target is not None:
                if not -len(fields) <= int(target) < len(fields):
                    raise source.fault(number, f"the header has no field {target}. Check --target.")
                labels.append(as_label(fields[int(target)]))
        elif line and not line.startswith(";"):
            if not sequences or not re.fullmatch(r"[A-Za-z*.\s-]+", line):
                raise source.fault(number, "expected letters under a header that opens with >.")
            sequences[-1].extend("".join(line.split()).upper())
    source.note("An item is a letter, in any case.")
    named = RawTable(source, pd.DataFrame({"id": ids}, dtype=object))
    return io.KeyedDataset(sequences, None if target is None else labels, fields=named, keys=["id"])
