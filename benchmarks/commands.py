"""Whole commands: what the first run pays for compiling, and what later runs take.

python benchmarks/commands.py [first_runs]
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import CORES, heading, row, run_parts, timed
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


def first_runs() -> None:
    """Each command starts from an empty cache. Compiling takes one core, so several run at once."""
    heading("First / later run, s", "Language", "z", *COMMANDS)
    names = present(*DATA)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(CORES) as pool:
        runs = [
            (name, command, Path(folder, f"{name} {number}"))
            for name in names
            for number, command in enumerate(COMMANDS.values())
        ]
        firsts = list(pool.map(lambda run: _seconds(*run), runs))
        cells = (
            f"{first:.1f} / {_seconds(*run):.1f}" for first, run in zip(firsts, runs, strict=True)
        )
        for name in names:
            public = PUBLIC[name]
            row(
                name,
                public.language,
                public.options["max_length"],
                *(next(cells) for _ in COMMANDS),
            )


if __name__ == "__main__":
    run_parts([first_runs])
