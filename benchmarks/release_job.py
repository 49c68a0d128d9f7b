"""Times jobs for release.py, in a process that may have either version of the package."""

import gc
import pickle
import statistics
import sys
from pathlib import Path
from typing import Any

from measure import megabytes, reset_peak, timed
from numba.core import event
from shapes import SHAPES, generate

import fsr_framework as fsr

REPEATED_BELOW, MOST_REPEATS = 4.0, 21


def once(language: str, records: Any, labels: Any, options: Any, how: Any) -> dict[str, Any]:
    """Time that goes to compiling kernels, or to loading them, is left out."""
    compiling: list[float] = []
    with event.install_timer("numba:compiler_lock", compiling.append):
        built, building = timed(lambda: fsr.language(language, records, **options))
        result, mining = timed(lambda: fsr.mine(built, labels, rng=0, **how))
    return {
        "seconds": building + mining - sum(compiling),
        "stages": [building, *result.timings.values()],
        "suprema": result.deviations,
        "qualities": [each.quality for each in result],
    }


def measure(language: str, data: Any, options: Any, how: Any) -> dict[str, Any]:
    """`data` is the name of a shape, or else records and labels. A short job is repeated."""
    records, labels = generate(SHAPES[data]) if isinstance(data, str) else data
    gc.freeze()  # or each sweep would go through the records of all the jobs
    reset_peak()
    runs = [once(language, records, labels, options, how)]
    if (first := runs[0]["seconds"]) < REPEATED_BELOW:
        repeats = min(MOST_REPEATS, int(REPEATED_BELOW / max(first, 0.01)))
        runs = [once(language, records, labels, options, how) for _ in range(repeats)]
    middle = statistics.median_low(each["seconds"] for each in runs)
    [typical, *_] = (each for each in runs if each["seconds"] == middle)
    size = getattr(records, "shape", None)
    return typical | {"peak": megabytes(), "size": size, "package": fsr.__file__}


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    jobs = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps([measure(*job) for job in jobs]))
