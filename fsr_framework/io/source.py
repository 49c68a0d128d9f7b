"""A file with the options for reading it, and the choice among a language's formats."""

import functools
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset, as_flag
from fsr_framework.io.files.dialect import declared_delimiter, detect_delimiter, unwrapped
from fsr_framework.io.files.text import fault, read_lines
from fsr_framework.options import listed
from fsr_framework.records.items import SAMPLE, Split, given_split, split_name

NO_COLUMNS = ("target", "ignore", "transpose")  # what a format with a record a line refuses
COMMENT_MARKS = ("#", "%", "@")
HEADING = re.compile(
    r'"?(items?|baskets?|products?|transactions?|sequences?|seq|paths?|events|steps|journey'
    r'|texts?|sentences?|reviews?)"?',
    re.I,
)


class Source:
    """A file, the options of its reader, and the `notes` on what was read.

    `source[name]` is an option, or None. A `target` of 0 is the same as `label_first`.
    """

    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        split = split_name(options.get("split"), options.get("links_and_emoji"))
        lists = {name: listed(options.get(name)) for name in ("missing", "text", "numbers")}
        self.path, self.options = path, options | lists | {"split": split}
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

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def fault(self, line: int, problem: str) -> InputError:
        return fault(self.path, line, problem)

    @functools.cached_property
    def all_lines(self) -> list[str]:
        return read_lines(self.path, self["encoding"])

    @functools.cached_property
    def lines(self) -> list[str]:
        """The lines without what a spreadsheet adds: `sep=;`, quotes and a lone heading."""
        for number, line in enumerate(self.all_lines[:SAMPLE], 1):
            if line.startswith("```"):
                raise self.fault(number, "this is a Markdown fence. Keep only the lines inside it.")
        lines = self.all_lines[1:] if declared_delimiter(self.all_lines) else self.all_lines
        if lines and HEADING.fullmatch(heading := lines[0].strip()):
            word = re.compile(r"\b" + heading.strip('"') + r"\b")
            if not any(map(word.search, lines[1:])):
                self.note(f"Took the first line, {heading!r}, as a header.")
                lines = lines[1:]
        return unwrapped(lines)

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first lines that are neither blank nor comments."""
        records = (line for line in self.lines if not line.lstrip().startswith(COMMENT_MARKS))
        return [*filter(str.strip, itertools.islice(records, SAMPLE))]

    def given_split(self) -> Split | None:
        return given_split(self["split"], self["separator"])

    def given_delimiter(self) -> str | None:
        return self["delimiter"] or declared_delimiter(self.all_lines)

    @functools.cached_property
    def delimiter(self) -> str | None:
        """The delimiter that is given, or else the one that the sample shows."""
        return detect_delimiter(self.sample, self.given_delimiter())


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
    """The records, whose notes are the source's own list. A reader may refine `source.format`."""
    if source.format is None:
        signs = [(each, each.shows) for each in formats] + [(each, each.fits) for each in formats]
        format = next(each for each, sign in signs if sign and sign(source))
    else:
        format = next(each for each in formats if each.name == source.format)
    given = source.options | {"target": source.names_target, "label_first": source.label_first}
    for option in filter(given.get, format.refuses):
        flag = "--target" if option == "label_first" else as_flag(option)
        others = "" if "label_first" in format.refuses else ", --label-first or --label-item"
        remedy = f"Use --labels{others}" if flag == "--target" else "Leave it out"
        raise InputError(
            f"{source.path} is read as {format.name}, which has no columns for {flag}. {remedy}, "
            "or name another --format."
        )
    source.format = format.name
    found = format.read(source)
    source.notes.insert(0, f"Format: {source.format}.")
    return replace(found, notes=source.notes)
