"""Whole commands: what the first run pays for compiling, and what later runs take.

python benchmarks/commands.py [first_runs]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import heading, row, run_parts, timed
from public import PUBLIC, present

DATA = ["mushroom", "groceries", "splice", "MUTAG"]  # small, so that the time is the compiler's
COMMANDS = {
    "`mine`": ["mine"],
    "`mine`, `wy-fisher`": ["mine", "--method", "wy-fisher"],
    "`explain`": ["explain"],
}


def _seconds(name: str, command: list[str], cache: Path) -> float:
    verb, *flags = command
    fsr = Path(sys.executable).with_name("fsr")
    words = [fsr, verb, *PUBLIC[name].arguments(), *flags, "--seed=0"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return timed(lambda: subprocess.run(words, env=environment, check=True, capture_output=True))[1]


def _first_and_later(name: str, command: list[str]) -> str:
    with tempfile.TemporaryDirectory() as cache:
        return " / ".join(f"{_seconds(name, command, Path(cache)):.1f}" for _ in range(2))


def first_runs() -> None:
    """Each command starts from an empty cache."""
    heading("First / later run, s", "Language", "z", *COMMANDS)
    for name in present(*DATA):
        cells = (_first_and_later(name, command) for command in COMMANDS.values())
        row(name, PUBLIC[name].language, PUBLIC[name].options["max_length"], *cells)


if __name__ == "__main__":
    run_parts([first_runs])
