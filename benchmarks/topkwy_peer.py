"""Runs the two miners of TopKWY, whose paths are in TOPKWY_ITEMSETS and TOPKWY_SUBGRAPHS.

Both read the uncompressed public files, and write files of their own where they are run.
"""

import gzip
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import timed
from public import FOLDER, PUBLIC

LEVEL_ONLY = -1
VARIABLES = {"itemsets": "TOPKWY_ITEMSETS", "subgraphs": "TOPKWY_SUBGRAPHS"}
# The itemset miner ends by killing itself, so its exit code says nothing.
FINISHED = {"itemsets": "Program finished correctly", "subgraphs": "Total runtime"}


class Outcome(NamedTuple):
    seconds: float
    level: float


def binary(language: str) -> Path | None:
    path = os.environ.get(VARIABLES[language])
    return Path(path).resolve() if path else None


def run(name: str, permutations: int, top_k: int, max_length: int) -> Outcome:
    """The time includes reading the files. Itemsets have no limit on their length."""
    public = PUBLIC[name]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        records = gzip.decompress((FOLDER / public.file).read_bytes()).decode()
        (folder / "records").write_text(records)
        (folder / "labels").write_bytes((FOLDER / public.reading["labels"]).read_bytes())
        if public.language == "itemsets":
            baskets = [list(map(int, line.split())) for line in records.splitlines()]
            sizes = max(map(max, filter(None, baskets))), max(map(len, baskets)), len(baskets)
            (folder / "spec").write_text("\n".join(map(str, ["records", *sizes, "labels"])) + "\n")
            words = ["-s", "spec", "-r", 8]
        else:
            words = ["-w", "-i", "records", "-c", "labels", "-o", "found", "-m", max_length]
        command = map(str, [binary(public.language), *words, "-j", permutations, "-k", top_k])
        done, seconds = timed(
            lambda: subprocess.run(
                list(command), cwd=folder, capture_output=True, text=True, start_new_session=True
            )
        )
    if FINISHED[public.language] not in done.stdout:
        raise RuntimeError(f"TopKWY did not finish:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    if top_k == LEVEL_ONLY and public.language == "subgraphs":  # it lists them all the same
        seconds = _figure("Runtime for correction (s)", done.stdout)
    return Outcome(seconds, _figure("Corrected significance threshold", done.stdout))


def _figure(name: str, output: str) -> float:
    return float(re.findall(rf"{re.escape(name)}:\s*(\S+)", output)[-1])
