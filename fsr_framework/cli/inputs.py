"""From a command's flags to its records, language and cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fsr_framework import runtime
from fsr_framework.cli.console import say
from fsr_framework.cli.flags import LABELS, Values, take
from fsr_framework.cli.help import OWN
from fsr_framework.core.capabilities import notes_of
from fsr_framework.errors import InputError, import_extra
from fsr_framework.hooks.registry import language
from fsr_framework.hooks.specs import Dataset, LanguageSpec
from fsr_framework.output.saved import check_saves
from fsr_framework.sample import Sample, prepare

CONNECT_SECONDS = 10


def read_dataset(spec: LanguageSpec, values: Values) -> Dataset:
    """Read the file and say what was read."""
    from fsr_framework.io.reading import read_records  # pandas is slow to import

    names = ("strata", "negatives", "count", "unit", "outcome", "columns")
    ours = {name: values.get(name) for name in names if _is_commands(name, spec, values)}
    files = [values["path"], values["labels"], ours.get("negatives")]
    files += [each for name in ("strata", "unit", "columns") for each in ours.get(name) or ()]
    sources = [Path(each) for each in files if each]
    for output in values.get("output", ()):
        if output.exists() and any(each.exists() and output.samefile(each) for each in sources):
            raise InputError(f"{output} is an input of this run. Write the output elsewhere.")
    options = take(values, spec.read_options)
    dataset = read_records(spec, values["path"], options, **ours, **take(values, LABELS))
    say(dataset.notes, notice=True)
    return dataset


def _is_commands(name: str, spec: LanguageSpec, values: Values) -> bool:
    """Whether the value of this name belongs to the command, and not to the language."""
    declared = {each.name for each in (*spec.options, *spec.read_options)}
    return name not in declared or OWN + name in values


def labelled_sample(spec: LanguageSpec, values: Values) -> tuple[Sample[Any], Dataset]:
    dataset = read_dataset(spec, values)
    if dataset.labels is None:
        ways = [
            each.name for each in spec.read_options if each.name.startswith(("target", "label"))
        ]
        flags = " or ".join(
            f"--{name.replace('_', '-')}" for name in [*ways, "labels", "negatives"]
        )
        raise InputError(f"The records have no labels. Say where they are with {flags}.")
    with runtime.using_workers(values.get("workers")):
        built = language(spec.name, dataset.records, **take(values, spec.options))
    if any(path.suffix.lower() == ".json" for path in values["output"]):
        check_saves(built, spec)
    say(notes_of(built), notice=True)
    return prepare(built, strata=dataset.strata, cautions=dataset.cautions), dataset


@contextmanager
def run_settings(values: Values) -> Iterator[Values]:
    """The keywords that the commands share, with a client if a scheduler was named."""
    shared = ("delta", "resamples", "top_k", "workers")
    settings = {name: values[name] for name in shared if name in values}
    settings["rng"] = values["seed"]
    with connected(values) as client:
        yield settings if client is None else {**settings, "client": client}


@contextmanager
def connected(values: Values) -> Iterator[Any]:
    """A client of the scheduler, if one was named. It is Dask's default while it is open."""
    if values.get("scheduler") is None:
        yield None
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(values["scheduler"], timeout=CONNECT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {values['scheduler']} ({error}). Check the address."
        ) from error
    with client:
        yield client
