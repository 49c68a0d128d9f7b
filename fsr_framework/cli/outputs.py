"""Writes the files that --output and --report ask for."""

from typing import Any

from fsr_framework.cli import flags
from fsr_framework.cli.console import say


def write_outputs(found: Any, what: str, values: flags.Values) -> None:
    """`found` is what `mine` or `explain` gave, and `what` names it for the user."""
    for path in values["output"]:
        (found.save if path.suffix.lower() == ".json" else found.to_csv)(path)
        say([f"Wrote {what} to {path}."], notice=True)
    if values["report"]:
        found.report(values["report"])
        say([f"Wrote the report to {values['report']}."], notice=True)
