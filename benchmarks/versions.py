"""Runs a script under this checkout or under the last release, built from the git history."""

import functools
import io
import os
import pickle
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

RELEASE = "e2af62c"
HERE = Path(__file__).parent
SCRATCH = tempfile.TemporaryDirectory()


@functools.cache
def released() -> Path:
    """The folder that holds the release's packages."""
    source, site = Path(SCRATCH.name, "source"), Path(SCRATCH.name, "site")
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=HERE.parent)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    [wheel] = site.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(site)
    return site


def run_jobs(script: str, jobs: list[Any], site: Path | None = None) -> list[Any]:
    """The script reads the jobs from a file and writes their outcomes back."""
    exchange = Path(SCRATCH.name, "jobs.pickle")
    exchange.write_bytes(pickle.dumps(jobs))
    environment = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    subprocess.run([sys.executable, HERE / script, exchange], env=environment, check=True)
    return pickle.loads(exchange.read_bytes())
