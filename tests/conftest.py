import gc
import os
from importlib.metadata import entry_points
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from public import FOLDER

from fsr_framework.cli.main import fsr
from fsr_framework.hooks import registry

os.environ["MPLBACKEND"] = "agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which have a core each
gc.set_threshold(200_000)  # as the command does: sweeps of numba's many objects are slow

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionfinish():
    """pytest ends by collecting garbage, which takes seconds among all that numba has compiled.

    A worker of pytest-xdist that has not ended after five is sent Ctrl-C, and prints its trace.
    """
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets. A test that asks for it is skipped where it is absent."""
    if not FOLDER.is_dir():
        pytest.skip("set FSR_DATA to the folder of public data sets")
    return FOLDER


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file and gives its path."""

    def write(content, name="file.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def fsr_command(tmp_path, monkeypatch):
    """Runs `fsr` in this process, in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        outcome = CliRunner().invoke(fsr, [str(word) for word in words], catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    return run


@pytest.fixture
def install(monkeypatch):
    """Adds plugins to those installed. Each is a function that stands for its import."""
    real = list(entry_points(group="fsr"))

    def install(**loaders):
        fakes = [SimpleNamespace(name=n, load=load, dist=None) for n, load in loaders.items()]
        monkeypatch.setattr(registry, "entry_points", lambda group: real + fakes)
        registry.registry.cache_clear()

    yield install
    registry.registry.cache_clear()


@pytest.fixture(params=["subgroups", "itemsets", "sequences", "subgraphs"])
def planted(request):
    """For each built-in language, generated records whose labels follow a planted pattern."""
    rng = np.random.default_rng(0)
    simulation = registry.registry().language(request.param).simulate(500, rng)
    labels = rng.random(1000) < np.tile([0.1, 0.8], 500)
    return SimpleNamespace(
        name=request.param,
        records=simulation.records,
        labels=labels,
        pattern=simulation.planted,
        language=registry.language(request.param, simulation.records, **simulation.options),
    )
