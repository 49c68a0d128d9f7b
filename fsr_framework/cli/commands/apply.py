"""`fsr apply`."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.cli.console import say, showing_progress
from fsr_framework.cli.help import LanguageCommand
from fsr_framework.cli.plugin_flags import with_outcome
from fsr_framework.hooks.registry import as_mined, registry
from fsr_framework.hooks.specs import Dataset, Option
from fsr_framework.options import SEPARATOR
from fsr_framework.output.files import write_csv
from fsr_framework.records.joined import JoinedPattern

if TYPE_CHECKING:
    import pandas as pd

OUTPUT = flags.output_flag("Write every pattern with its rows, from 0, and ids, as CSV.", ".csv")


@click.command(context_settings={"allow_interspersed_args": False})
@click.argument("saved", type=click.Path(path_type=Path, readable=False))
@click.argument("rest", nargs=-1, type=click.UNPROCESSED, metavar="PATH [OPTIONS]")
@click.pass_context
def apply(ctx: click.Context, saved: Path, rest: tuple[str, ...]) -> None:
    """Evaluate saved patterns on new records.

    SAVED is a .json file from `fsr explain -o` or `fsr mine -o`, and PATH holds the records. The
    options are those of the saved language's reader, which `fsr apply SAVED --help` lists.
    Labels are optional.
    """
    from fsr_framework.answers.results_text import SHOWN  # these load pandas
    from fsr_framework.cli.inputs import connected, label_name, read_dataset
    from fsr_framework.output.terminal import Terminal

    result = fsr.load(saved)
    first = result.results[0] if isinstance(result, fsr.Results) else result
    spec = registry().language(first.language_name)

    def run(**values: Any) -> None:
        if label_name(values) is None and not values["labels"] and len(kind) > 1:
            values["outcome"] = None  # records without labels need no further columns either
        else:
            values = with_outcome(values, kind, getattr(first, "outcome_options", None))
        with showing_progress(), connected(values):
            dataset = read_dataset(spec, values)
            table = fsr.apply(result, dataset.records, dataset.labels, columns=dataset.columns)
        table = _as_in_file(table, dataset)
        for path in values["output"]:
            write_csv(table, path)
        held = "rows" if dataset.ids is None else "rows and ids"
        also = f", with their {held}" * ("rows" in table)
        count = f"{len(table):,} pattern{'s' * (len(table) != 1)}"
        say([f"Applied {count}. -o FILE writes them all{also}."])
        if len(table):
            Terminal(say).table(table.drop(columns=["rows", "ids"], errors="ignore").head(SHOWN))

    # Text parts into items as it did for the patterns. Only a separator belongs to its own file.
    shared = [each.name for each in flags.shared_options(spec) if each != SEPARATOR]
    mined_with = {name: as_mined(spec.name, first.options).get(name) for name in shared}
    reading = [
        replace(e, default=_as_default(e, mined_with.get(e.name))) for e in spec.read_options
    ]
    outcome = replace(flags.OUTCOME, default=first.outcome, choices=[first.outcome])
    kind = flags.with_outcome_flags([outcome])
    patterns = [each.pattern for each in first if isinstance(each.pattern, JoinedPattern)]
    needed = [*dict.fromkeys(str(name) for each in patterns for name in each.columns)]
    columns = [replace(flags.COLUMNS, default=needed)] if needed else []
    params = flags.as_parameters(
        [flags.PATH, *reading, *flags.LABELS, flags.SCHEDULER, OUTPUT],
        spec,
        [flags.NEGATIVES, flags.COUNT, *kind, *columns],
    )
    command = LanguageCommand("apply", spec, callback=run, params=params)
    with command.make_context(f"apply {saved}", list(rest), parent=ctx.parent) as inner:
        command.invoke(inner)


def _as_default(option: Option, value: Any) -> Any:
    if not value and value is not False:
        return option.default
    return [value] if option.multiple and isinstance(value, str | int) else value


def _as_in_file(table: "pd.DataFrame", dataset: Dataset) -> "pd.DataFrame":
    """With positions in the file, where records were dropped or counted, and with their ids."""
    if dataset.rows is None:
        return table
    positions = dataset.rows
    firsts = table["rows"].map(lambda rows: rows[np.unique(positions[rows], return_index=True)[1]])
    table = table.assign(rows=firsts.map(positions.take)).drop(columns="ids", errors="ignore")
    if dataset.ids is None:
        return table
    return table.assign(ids=firsts.map(lambda rows: _id_list(dataset.ids[rows])))


def _id_list(ids: Any) -> str:
    """The ids with spaces between them, and quotes around any that holds a space."""
    from fsr_framework.io.tables.cells import as_text  # pandas is slow to import

    line = io.StringIO()
    csv.writer(line, delimiter=" ", lineterminator="").writerow(map(as_text, ids.tolist()))
    return line.getvalue()
