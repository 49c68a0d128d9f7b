"""A file with the options for reading it, and the notes on what was read."""

import functools
import itertools
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset, as_flag
from fsr_framework.io.files.dialect import declared_delimiter, unwrapped
from fsr_framework.io.files.formats import opening_text
from fsr_framework.io.files.text import fault, read_lines
from fsr_framework.options import listed
from fsr_framework.records.items import SAMPLE, Split, given_split, split_name

COMMENT_MARKS = ("#", "%", "@")
HEADING = re.compile(
    r'"?(items?|baskets?|products?|transactions?|sequences?|seq|paths?|events|steps|journey'
    r'|texts?|sentences?|reviews?)"?',
    re.I,
)


class Input:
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

    def fault(self, line: Any, problem: str) -> InputError:
        """The error for a problem on a line. Of booleans by line, it names the first true one."""
        return fault(self.path, int(line.idxmax() if np.ndim(line) else line), problem)

    def refuse_columns(self, *options: str) -> None:
        """In a format without columns, refuse --ignore, --transpose, a named --target and these."""
        given = self.options | {"target": self.names_target, "label_first": self.label_first}
        for option in filter(given.get, ("target", "ignore", "transpose", *options)):
            flag = "--target" if option == "label_first" else as_flag(option)
            others = "" if "label_first" in options else ", --label-first or --label-item"
            remedy = f"Use --labels{others}" if flag == "--target" else "Leave it out"
            raise InputError(
                f"{self.path} is read as {self.format}, which has no columns for {flag}. {remedy}, "
                "or name another --format."
            )

    def is_named(self, *suffixes: str) -> bool:
        return any(each.lower() in suffixes for each in self.path.suffixes[-2:])

    def opens_with(self, pattern: str) -> bool:
        return bool(re.match(pattern, opening_text(self.path)))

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

    def read(self, reader: Callable[["Input"], Dataset]) -> Dataset:
        """The records, whose notes are this very list. The reader may refine `format`."""
        found = reader(self)
        self.notes.insert(0, f"Format: {self.format}.")
        return replace(found, notes=self.notes)
