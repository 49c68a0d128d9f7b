"""Tells the format of a file from a language's table of formats, and reads it so."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fsr_framework.errors import InputError, list_some
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.dialect import declared_delimiter
from fsr_framework.io.files.text import read_lines
from fsr_framework.io.items.lines import record_lines, spmf_lines
from fsr_framework.io.tables.reading import read_table
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.options import LAYOUT_OPTIONS, TABLE_OPTIONS
from fsr_framework.records.items import SAMPLE, flat, ignored_items, split_name

NO_COLUMNS = ("target", "ignore", "transpose")  # what a format with a record a line refuses


class Source:
    """A file and the options of its reader. Its content is read when it is first asked for.

    `source[name]` is an option, or None. A `target` of 0 is the same as `label_first`.
    """

    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        split = split_name(options.get("split"), options.get("links_and_emoji"))
        self.path, self.options = path, options | {"split": split}
        self.format = self["format"]
        self.target: Any = 0 if self["label_first"] else self["target"]
        self.label_first = str(self.target) == "0"
        self.names_target = self.target is not None and not self.label_first
        self.notes: list[str] = []

    def __getitem__(self, option: str) -> Any:
        return self.options.get(option)

    def has(self, *options: str) -> bool:
        """Whether any of these options is given."""
        return any(self[each] is not None and self[each] is not False for each in options)

    @functools.cached_property
    def all_lines(self) -> list[str]:
        return read_lines(self.path, self["encoding"])

    @functools.cached_property
    def lines(self) -> list[str]:
        """The lines without what a spreadsheet adds to them."""
        return record_lines(self.path, self.all_lines, self.notes)

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first lines that are neither blank nor comments."""
        return [line for _, line in spmf_lines(self.lines)[0][:SAMPLE] if line.strip()]

    def given_delimiter(self) -> str | None:
        return self["delimiter"] or declared_delimiter(self.all_lines)

    def table(self) -> RawTable:
        names = [each.name for each in (*TABLE_OPTIONS, *LAYOUT_OPTIONS)]
        layout = {name: self[name] for name in names if name in self.options}
        columns = [self[name] for name in self.options if name.endswith("_column")]
        return read_table(self.path, names_expected=[self.target, *columns], **layout)

    def roles(self, table: RawTable) -> Roles:
        return Roles(table, self.target, self["ignore"], self["strata_columns"], self["id_column"])


class Format(NamedTuple):
    """A format, how to read it, how to tell it, and the options that it has no use for.

    The first format that `shows` itself is taken. If none does, the first that `fits` is.
    """

    name: str
    read: Callable[[Source], Dataset]
    shows: Callable[[Source], object] | None = None
    fits: Callable[[Source], object] | None = None
    refuses: Sequence[str] = ()


def read_source(source: Source, formats: Sequence[Format]) -> Dataset:
    """The records, with a note that names the format. Its reader may refine `source.format`."""
    if source.format is None:
        signs = [(each, each.shows) for each in formats] + [(each, each.fits) for each in formats]
        format = next(each for each, sign in signs if sign and sign(source))
    else:
        format = next(each for each in formats if each.name == source.format)
    given = source.options | {"target": source.names_target, "label_first": source.label_first}
    for option in filter(given.get, format.refuses):
        flag = "--target" if option == "label_first" else "--" + option.replace("_", "-")
        others = "" if "label_first" in format.refuses else ", --label-first or --label-item"
        remedy = f"Use --labels{others}" if flag == "--target" else "Leave it out"
        raise InputError(
            f"{source.path} is read as {format.name}, which has no columns for {flag}. {remedy}, "
            "or name another --format."
        )
    source.format = format.name
    found = format.read(source)
    return replace(found, notes=[f"Format: {source.format}.", *source.notes, *found.notes])


def without_ignored(
    found: Dataset, source: Source, remove: Callable[[Any, set[str]], Any]
) -> Dataset:
    """The records less the items that --ignore-item and --missing name."""
    ignored = ignored_items(source.options.get("ignore_item", ()), source["split"])
    if not (unwanted := ignored | set(map(str, source["missing"] or ()))):
        return found
    absent = ignored and ignored - {str(item) for each in found.records for item in flat(each)}
    notes = [f"--ignore-item: no record holds {list_some(sorted(absent), 5)}."] if absent else []
    records = [remove(each, unwanted) for each in found.records]
    return replace(found, records=records, notes=[*found.notes, *notes])
