"""`fsr plugins`."""

import click

from fsr_framework.cli.console import say
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec, MethodSpec, OutcomeSpec


@click.command()
def plugins() -> None:
    """List the installed languages, methods and outcomes."""
    found = registry()
    shelves: dict[str, list[LanguageSpec | MethodSpec | OutcomeSpec]] = {
        "Languages": [*found.languages.values()],
        "Methods": [*found.methods.values()],
        "Outcomes": [*found.outcomes.values()],
    }
    width = max(map(len, [*found.languages, *found.methods, *found.outcomes]), default=0)
    for title, specs in shelves.items():
        say([f"{title}:"])
        say(
            f"  {spec.name:<{width}}  {spec.summary} [{found.owners[type(spec), spec.name]}]"
            for spec in specs
        )
    say(found.failures, notice=True)
