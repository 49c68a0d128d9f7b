"""The flags that commands share, and the subcommands that they build from the registry."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fsr_framework.cli.console import say
from fsr_framework.cli.help import OWN, LanguageCommand
from fsr_framework.cli.plugin_flags import MethodFlags, outcome_options, with_outcome
from fsr_framework.errors import PluginError, list_some
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.options import STRATA_COLUMNS

Values = dict[str, Any]
# No language may declare these. Any other flag of a command gives way to a language's option.
RESERVED = frozenset(
    [
        "path",
        "labels",
        "positive",
        "positive_min",
        "method",
        "methods",
        "delta",
        "resamples",
        "top_k",
        "seed",
        "workers",
        "scheduler",
        "output",
        "report",
        "plot",
        "designs",
        "effects",
        "n_records",
        "positive_rate",
        "runs",
    ]
)


class _SingleValued(click.Option):
    """Refuses a second value, where click would drop the first in silence."""

    def add_to_parser(self, parser: Any, ctx: click.Context) -> None:
        parser.add_option(obj=self, opts=self.opts, dest=self.name, action="append", nargs=1)

    def consume_value(self, ctx: click.Context, opts: Mapping[str, Any]) -> Any:
        given = opts.get(str(self.name))
        if not isinstance(given, list):
            return super().consume_value(ctx, opts)
        if len(set(given)) > 1:
            problem = f"{self.opts[0]} takes one value, but was given {list_some(given)}."
            raise click.UsageError(f"{problem} Keep one of them.", ctx)
        return super().consume_value(ctx, {**opts, str(self.name): given[0]})


def flag(option: Option) -> click.Option:
    name = option.name.replace("_", "-")
    if option.type is bool:
        names = [f"--{name}/--no-{name}"]
        return click.Option(names, default=option.default, help=option.help)
    kind: Any = click.Choice(option.choices) if option.choices else option.type
    return (click.Option if option.multiple else _SingleValued)(
        [f"--{name}"],
        type=kind,
        default=option.default,
        multiple=option.multiple,
        help=option.help + " May repeat." * option.multiple,
        metavar=None if option.choices or kind in (int, float, str) else "TEXT",
    )


def take(values: Values, options: Iterable[Option]) -> Values:
    """The values of these options, less those that were not given."""
    found = {each.name: values.get(OWN + each.name, values.get(each.name)) for each in options}
    return {name: value for name, value in found.items() if value not in (None, ())}


def listing(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """The type of a flag that takes A,B,C."""
    return lambda text: [kind(part.strip()) for part in text.split(",")]


def _count_or_all(text: str) -> int | None:
    return None if text == "all" else int(text)


LABELS = [
    Option("labels", str, "A file with one label a line, in the order of the records."),
    Option("positive", str, "A label that is positive. 0/1 and yes/no need none.", multiple=True),
    Option("positive_min", float, "The least numeric label that is positive."),
]
# Unlike those above, these give way to a language's options of the same names.
NEGATIVES = Option("negatives", str, "A file of negative records; PATH then holds the positive.")
COUNT = Option("count", str, "A column that says how many records each row stands for.")
METHOD = Option("method", str, "The test; `fsr plugins` lists them.", "fsr-c")
METHODS = Option("methods", listing(str), "The tests, as A,B,C. All by default.")
DELTA = Option(
    "delta", float, "The bound on the error: usually the chance of any false discovery.", 0.05
)
RESAMPLES = Option("resamples", int, "Label vectors to draw. The default is the method's own.")
TOP_K = Option("top_k", _count_or_all, 'Keep the best so many patterns, or "all".', "10000")
SEED = Option("seed", int, "Makes the run repeatable. By default one is drawn and shown.")
WORKERS = Option("workers", int, "Threads to search on. All cores by default.")
SCHEDULER = Option("scheduler", str, "The address of a Dask scheduler to search on.")
STRATA = Option(
    "strata",
    str,
    'A confounder to hold fixed: a column, a file like --labels, or "size".',
    multiple=True,
)
UNIT = Option(
    "unit",
    str,
    'Keep one record of each patient or the like: a column, a file, or "distinct".',
    multiple=True,
)
COLUMNS = Option(
    "columns",
    str,
    'Columns that findings may use beside the patterns: A,B, a file like --labels, or "all".',
    multiple=True,
)
FACTS = Option("facts", bool, "Whether findings may use facts such as a record's size.", True)
OUTCOME = Option("outcome", str, "What the label is; auto decides from its values.")
ALTERNATIVE = Option(
    "alternative",
    str,
    "Seek patterns with more positives, with fewer, or with either.",
    "greater",
    choices=["greater", "less", "two-sided"],
)


class OutputFile(click.ParamType):  # type: ignore[type-arg]
    """A path that is checked before the work begins, so that none of it is lost."""

    name = "file"

    def __init__(self, *suffixes: str) -> None:
        self._suffixes = suffixes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(value)
        if path.suffix.lower() not in self._suffixes:
            self.fail(f"the name must end in {' or '.join(self._suffixes)}.", param, ctx)
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            self.fail(f"{str(path)!r} must be a file in a folder that can be written.", param, ctx)
        if path.suffix.lower() not in (".csv", ".json"):
            from fsr_framework.output.plots import require_matplotlib

            require_matplotlib()
        return path


def output_flag(help: str, *suffixes: str) -> click.Option:
    return click.Option(["-o", "--output"], type=OutputFile(*suffixes), multiple=True, help=help)


REPORT = _SingleValued(["--report"], type=OutputFile(".html", ".htm"), help="Write an HTML page.")
PLOT = _SingleValued(["--plot"], type=OutputFile(".png", ".svg", ".pdf"), help="Write the plot.")
PATH = click.Argument(["path"], type=click.Path(path_type=Path, readable=False))


class PerLanguage(click.Group):
    """A command with one subcommand for each registered language.

    With `explains`, a language's `explain_options` take the place of its usual defaults, and a
    table needs no language's name.
    """

    def __init__(
        self,
        name: str,
        help: str,
        run: Callable[[LanguageSpec, Values], None],
        flags: Sequence[Option | click.Parameter],
        explains: bool = False,
    ) -> None:
        language = "[LANGUAGE] PATH" if explains else "LANGUAGE"
        super().__init__(name, help=help, subcommand_metavar=f"{language} [ARGS]...")
        self._run, self._flags, self._explains = run, flags, explains

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(registry().languages)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A file in the place of the language is a table. A mistyped name is neither."""
        if self._explains and args and not {*args[:1]} & {*registry().languages, "-h", "--help"}:
            is_file = Path(args[0]).exists() or not args[0].replace("-", "_").isidentifier()
            if is_file or (args[0].startswith("-") and not {*args} & {*registry().languages}):
                args = [registry().language_for_tables().name, *args]
        return super().parse_args(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        spec = registry().language(cmd_name)
        reading: list[Any] = [PATH, *spec.read_options, *LABELS]

        def run(**values: Any) -> None:
            say(registry().failures, notice=True)
            for name, value in completed(take(values, spec.options)).items():
                values[OWN + name if OWN + name in values else name] = value
            self._run(spec, with_outcome(for_methods.applied(values), yielding))

        completed = spec.explain_options if self._explains else dict
        # These have no default as flags, since what they become may depend on what is given.
        own = [replace(e, default=None) if e.name in completed({}) else e for e in spec.options]
        yielding = [NEGATIVES, COUNT, *self._flags]
        if spec.default_for_tables:  # all its columns are used, and it has its own --facts
            yielding = [each for each in yielding if each not in (COLUMNS, FACTS)]
        yielding = with_outcome_flags(yielding)
        params = as_parameters([*reading, *own], spec, yielding)
        for_methods = MethodFlags(str(each.name).removeprefix(OWN) for each in params)
        params += map(flag, for_methods.options)
        return LanguageCommand(spec.name, spec, callback=run, params=params, help=spec.summary)


def with_outcome_flags(flags: Sequence[Any]) -> list[Any]:
    """--outcome gets the installed kinds as its choices, and their options follow it."""
    return [
        each
        for given in flags
        for each in (outcome_options(given) if given.name == OUTCOME.name else [given])
    ]


def shared_options(spec: LanguageSpec) -> list[Option]:
    """The options that a language and its reader both list. One flag serves the two."""
    return [each for each in spec.options if each in spec.read_options]


def as_parameters(
    flags: Iterable[Option | click.Parameter],
    spec: LanguageSpec,
    yielding: Iterable[Option | click.Parameter] = (),
) -> list[click.Parameter]:
    """One of `yielding` whose name is taken keeps its key, and is typed as --fsr-NAME."""
    parameters: dict[str | None, click.Parameter] = {}
    shared = shared_options(spec)
    for group, yields in ((flags, False), (yielding, True)):
        for each in group:
            if each == STRATA_COLUMNS or (each in shared and each.name in parameters):
                continue
            parameter = flag(each) if isinstance(each, Option) else copy.copy(each)
            if each.name in parameters:
                if not yields or each.name in RESERVED:
                    raise PluginError(
                        f"The language {spec.name!r} declares the option {each.name!r}, which is "
                        "taken. Rename it in the plugin."
                    )
                own = parameters[f"{OWN}{each.name}"] = parameters[each.name]
                own.name = f"{OWN}{each.name}"
                for names in ("opts", "secondary_opts"):
                    typed = getattr(parameter, names)
                    setattr(parameter, names, [name.replace("--", "--fsr-") for name in typed])
            parameters[each.name] = parameter
    return list(parameters.values())
