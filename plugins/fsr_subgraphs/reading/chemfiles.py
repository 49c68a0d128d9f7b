"""Reads molecules from a table with SMILES, from .smi lines and from SDF."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import Input, RawTable, Roles, table_in
from fsr_subgraphs.chemistry.molecules import chemistry, from_smiles, quietly, why_refused

SAMPLE_ROWS = 50
NAMED_LINES, NAMED_REASONS = 20, 4
_PROPERTY = re.compile(r"^>[^<\n]*<([^\n]*)>[^\n]*((?:\n[ \t]*\S[^\n]*)*)", re.M)
_EXTENSION = re.compile(r"(\S+)[ \t]+(\|[^|]*\|)")  # CXSMILES, which marks dative bonds


def _smi_table(source: Input) -> RawTable:
    """SMILES, then a name and further fields. Without tabs, surplus words are part of the name."""
    path, header, target = source.path, source["header"], source.target
    rows = {
        number: _fields(line.strip(" "))
        for number, line in enumerate(source.all_lines, 1)
        if line.strip() and not line.lstrip().startswith("#")
    }
    first = next(iter(rows.values()), [""])
    if header is None:
        names_target = target in first and not str(target).isdecimal()
        likely = names_target or re.search(r"(?i)smi|structure", " ".join(first))
        header = bool(likely) and _parsed(first[:1]) == [None]
    if header and rows:
        names = [name.strip() for name in rows.pop(min(rows))]
    else:
        widths = Counter(map(len, rows.values()))
        width = max(widths, key=lambda each: (each > 1, widths[each], -each), default=1)
        names = ["smiles", "name", *(f"column_{i}" for i in range(2, width))][:width]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has the columns {list_some(names)}. Give each its own name.")
    cells = [_fitted(row, len(names)) for row in rows.values()]
    return RawTable(source, pd.DataFrame(cells, list(rows), names, object), comma_delimited=True)


def _fields(line: str) -> list[str]:
    if extended := _EXTENSION.match(line):
        rest = _fields(extended[1] + line[extended.end() :])[1:]
        return [" ".join(extended.groups()), *rest]
    return line.rstrip().split("\t") if "\t" in line.rstrip() else line.split()


def _fitted(row: list[str], width: int) -> list[str]:
    surplus = len(row) - width
    if surplus > 0:
        row = [row[0], " ".join(row[1 : 2 + surplus]), *row[2 + surplus :]]
    return (row + [""] * width)[:width]


def read_smiles(source: Input) -> Dataset:
    chemistry(f"Reading {source.path} as molecules")
    table = _smi_table(source) if source.format == "smi" else table_in(source)
    roles, column = Roles(table), source["smiles_column"]
    if table.frame.empty:
        return Dataset([])
    name = _smiles_column(roles) if column is None else table.find(column, "--smiles-column")
    roles.note_unused([name, *["name"] * (source.format == "smi")])
    return _dataset(roles, table.text(name).tolist(), from_smiles)


def _parsed(cells: Any) -> list[Any]:
    with quietly():
        return [from_smiles(str(cell).strip()) for cell in cells]


def _smiles_column(roles: Roles) -> Any:
    """Of the columns that mostly parse, the one named so, or else with the largest molecules."""
    table, scores = roles.table, {}
    for name in roles.free:
        sample = _parsed(table.frame[name].dropna().head(SAMPLE_ROWS))
        sizes = [molecule.GetNumAtoms() for molecule in sample if molecule is not None]
        named = "smiles" in str(name).casefold()
        # N, F and B are SMILES too, so a column of single letters does not count.
        if (named and sizes) or (len(sizes) > len(sample) / 2 and max(sizes) > 1):
            scores[name] = named, 0 if named else sum(sizes)
    if not scores:
        raise InputError(
            f"{table.path} is not gSpan text, GraphML or SDF, and no column of it holds SMILES. "
            "Convert InChI or names to SMILES. For a list of edges, build a networkx graph for "
            "each record, and write GraphML."
        )
    name = max(scores, key=scores.__getitem__)
    table.notes.append(f"The molecules are in the column {name!r} (see --smiles-column).")
    return name


def read_sdf(source: Input) -> Dataset:
    """The properties of the entries are their columns, with each one's first line as `title`."""
    path, lines = source.path, source.all_lines
    parse = chemistry(f"Reading {path} as molecules").MolFromMolBlock
    ends = [i for i, line in enumerate(lines) if line.rstrip() == "$$$$"]
    rows, blocks = {}, []
    for start, end in zip([0, *(each + 1 for each in ends)], [*ends, len(lines)], strict=True):
        text = "\n".join(lines[start:end])
        if not text.strip() and end == len(lines):
            break
        block, closing, rest = text.partition("\nM  END")
        if "\nM  END" in rest or (end == len(lines) and not closing):
            problem = "this entry is not one molecule that ends in M  END and $$$$."
            raise source.fault(start + 1, f"{problem} Check that the file is whole.")
        properties = {name.strip(): value.strip() for name, value in _PROPERTY.findall(rest)}
        rows[start + 1] = {"title": lines[start].strip()} | properties
        blocks.append(f"{block}{closing}\n")
    frame = pd.DataFrame(list(rows.values()), list(rows), dtype=object)
    roles = Roles(RawTable(source, frame, comma_delimited=True))
    roles.note_unused(["title"])
    return _dataset(roles, blocks, parse)


def _dataset(roles: Roles, texts: list[Any], parse: Callable[..., Any]) -> Dataset:
    """A molecule that does not parse keeps its place, so that files of labels stay in step."""
    chem, table = chemistry(), roles.table
    with quietly():
        molecules = [*map(parse, texts)]
        failed = np.array([each is None or not each.GetNumAtoms() for each in molecules], bool)
        reasons = [why_refused(parse(text, sanitize=False)) for text in compress(texts, failed)]
    lines = table.frame.index[failed].tolist()
    if lines and failed.all():
        raise table.source.fault(
            lines[0],
            f"RDKit parses neither this ({reasons[0]}) nor any other molecule. Check --format and "
            "--smiles-column.",
        )
    records = [chem.Mol() if each is None else each for each in molecules]
    if lines:
        more = " and more" * (len(lines) > NAMED_LINES)
        table.notes.append(
            f"{len(lines):,} molecules are empty or do not parse in RDKit, and are dropped: "
            f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:NAMED_LINES]))}{more}."
        )
        table.notes += [
            f"The reason for {count:,}, as on line {lines[reasons.index(reason)]}: {reason}."
            for reason, count in Counter(reasons).most_common(NAMED_REASONS)
        ]
    if n_salts := sum(len(chem.GetMolFrags(each)) > 1 for each in records):
        table.notes.append(
            f"{n_salts:,} molecules are salts or mixtures. A pattern may lie in any of their parts."
        )
    return replace(roles.dataset(records), unusable=failed)
