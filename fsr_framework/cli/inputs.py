"""From a command's flags to its records, language and cluster."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import runtime
from fsr_framework.cli.console import say, showing_progress
from fsr_framework.cli.flags import LABELS, Values, take
from fsr_framework.cli.help import OWN
from fsr_framework.core.capabilities import notes_of
from fsr_framework.errors import InputError, import_extra
from fsr_framework.hooks.registry import language
from fsr_framework.hooks.specs import Dataset, LanguageSpec
from fsr_framework.io.reading import read_records
from fsr_framework.outcomes.deciding import Outcome, as_read
from fsr_framework.output.saved import check_saves
from fsr_framework.sample import Sample, prepare

CONNECT_SECONDS = 10
SETTINGS = "alternative", "delta", "resamples", "top_k", "workers"


def read_dataset(spec: LanguageSpec, values: Values) -> Dataset:
    """Read the file and say what was read."""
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


def label_name(values: Values) -> str | None:
    """The name of the label, and what positive means, as far as the flags tell."""
    named = (value for name, value in values.items() if name.startswith(("target", "label_")))
    name = next((each for each in named if isinstance(each, str)), None)
    if name is not None and name.lstrip("-").isdecimal():
        name = f"column {name}"
    if values["positive"]:
        return f"{name or 'label'} = {' or '.join(values['positive'])}"
    if values["positive_min"] is not None:
        return f"{name or 'label'} >= {values['positive_min']:g}"
    return name


def _labelled_sample(spec: LanguageSpec, values: Values) -> tuple[Sample[Any], Dataset]:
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
    sample = prepare(built, strata=dataset.strata)
    return replace(sample, known=tuple(dataset.cautions), read_notes=tuple(dataset.notes)), dataset


@contextmanager
def labelled_run(
    spec: LanguageSpec, values: Values
) -> Iterator[tuple[Sample[Any], Outcome, Values]]:
    """The records, their outcome and the keywords that the commands share. It shows progress."""
    settings = {name: values[name] for name in SETTINGS if name in values}
    with showing_progress(), connected(values) as client:
        sample, dataset = _labelled_sample(spec, values)
        settings |= {"rng": values["seed"], "client": client}
        if dataset.columns is not None:
            settings["columns"] = dataset.columns
        yield sample, as_read(dataset.labels, label_name(values)), settings


def say_new(notes: Iterable[str], sample: Sample[Any]) -> None:
    """The notes that a run added to those that were shown before it."""
    told = {*sample.read_notes, *notes_of(sample.language)}
    say((each for each in dict.fromkeys(notes) if each not in told), notice=True)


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
