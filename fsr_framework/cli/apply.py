"""`fsr apply`."""

from pathlib import Path
from typing import Any

import click

from fsr_framework.cli import flags
from fsr_framework.cli.console import SHOWN_PATTERNS, say, show_table, showing_progress
from fsr_framework.cli.inputs import read_dataset
from fsr_framework.loading import load
from fsr_framework.output.files import write_csv
from fsr_framework.registry import registry
from fsr_framework.studies import applying

OUTPUT = flags.output_flag("Write every pattern with its rows, counted from 0, as CSV.", ".csv")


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
    result = load(saved)
    spec = registry().language(result.language_name)

    def run(**values: Any) -> None:
        with showing_progress():
            dataset = read_dataset(spec, values)
            table = applying.apply(result, dataset.records, dataset.labels)
        if dataset.rows is not None:  # positions in the file, where records were dropped
            table["rows"] = table["rows"].map(dataset.rows.take)
        for path in values["output"]:
            write_csv(table, path)
        say([f"Applied {len(table):,} patterns. -o FILE writes them all, with their rows."])
        if len(table):
            show_table(table.drop(columns="rows").head(SHOWN_PATTERNS))

    params = flags.as_parameters([flags.PATH, *spec.read_options, *flags.LABELS, OUTPUT], spec)
    command = click.Command("apply", callback=run, params=params)
    with command.make_context(f"apply {saved}", list(rest), parent=ctx.parent) as inner:
        command.invoke(inner)
