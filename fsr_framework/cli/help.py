"""A language's subcommand, whose `--help` groups the flags by purpose."""

from typing import Any

import click

from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.options import LAYOUT_OPTIONS, TABLE_OPTIONS

OWN = "own_"  # opens the key of a language's option that has the name of a command's flag

START = "Start with these"
LABELS = "More on the labels"
OUTCOMES = "Other kinds of outcome"
RECORDS = "Records and confounders"
PATTERNS = "Patterns"
TEST = "The test"
OUTPUT = "Output"
FILE = "Reading the file"
TABLE = "Reading a table"
RUNNING = "Running"
# A flag that is not named here goes by who declares it: the language, its reader, or the command.
_NAMED = {
    START: ["target", "positive", "max_length", "report", "output"],
    LABELS: ["labels", "negatives", "label_first", "label_item", "positive_min", "outcome"],
    OUTCOMES: [],
    RECORDS: ["columns", "facts", "ignore", "ignore_item", "strata", "unit", "count"],
    PATTERNS: [],
    TEST: [],
    OUTPUT: ["max_findings", "min_support", "top_k", "plot"],
    FILE: [],
    TABLE: [each.name for each in (*TABLE_OPTIONS, *LAYOUT_OPTIONS)],
    RUNNING: ["workers", "scheduler", "memory_limit", "engine", "help"],
}


class LanguageCommand(click.Command):
    allow_extra_args = True  # so that `parse_args` can word the error

    def __init__(self, name: str, spec: LanguageSpec, **settings: Any) -> None:
        super().__init__(name, **settings)
        self._spec = spec

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        extra = super().parse_args(ctx, args)
        if extra and not ctx.resilient_parsing:
            remedy = " If that file holds the negative records, put --negatives before it."
            ctx.fail(f"Got the unexpected extra argument {extra[0]!r}.{remedy * self._reads_file}")
        return extra

    @property
    def _reads_file(self) -> bool:
        return any(each.name == "path" for each in self.params)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[int, tuple[str, str]]]] = {title: [] for title in _NAMED}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                title, place = self._place(
                    "help" if "--help" in parameter.opts else str(parameter.name)
                )
                groups[title].append((place, row))
        for title, rows in groups.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl([row for _, row in sorted(rows, key=lambda each: each[0])])

    def _place(self, key: str) -> tuple[str, int]:
        """The flag's group, and its place there. Those that are not named keep their order."""
        for title, names in _NAMED.items():
            if key in names:
                return title, names.index(key)
        name = key.removeprefix(OWN)
        kinds = registry().outcomes.values()
        if key in (each.name for kind in kinds for each in (*kind.columns, *kind.options)):
            return OUTCOMES, 0
        is_commands = any(each.name == OWN + key for each in self.params)
        for title, options in [(FILE, self._spec.read_options), (PATTERNS, self._spec.options)]:
            if not is_commands and any(each.name == name for each in options):
                return title if self._reads_file else PATTERNS, 0
        return TEST, 0
