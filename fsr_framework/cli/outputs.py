"""Shows an answer, and writes the files that the flags ask for."""

from pathlib import Path

from fsr_framework.answers.answer import Answer
from fsr_framework.cli import flags
from fsr_framework.cli.console import say, showing_progress
from fsr_framework.output.plots import write_plot
from fsr_framework.output.terminal import Terminal


def deliver(answer: Answer, what: str, values: flags.Values) -> None:
    """`what` names the answer for the user."""
    try:  # files first, so that a closed pipe loses none; a failed write still shows the answer
        for path in values["output"]:
            (answer.save if path.suffix.lower() == ".json" else answer.to_csv)(path)
            say([f"Wrote {what} to {path}."], notice=True)
        if values["report"]:
            answer.report(values["report"])
            say([f"Wrote the report to {values['report']}."], notice=True)
        if isinstance(path := values.get("plot"), Path):
            write_plot(answer._draw, path)
            say([f"Wrote the plot to {path}."], notice=True)
    finally:
        with showing_progress():
            answer._describe(Terminal(say))
