"""What stands between Python and the kernels: types, the cache and the clock."""

import importlib
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.errors import TypingError

import fsr_framework as fsr
from fsr_framework import runtime
from fsr_framework.engine.running import intrinsics, simd
from fsr_framework.engine.running.jit import _compile, subroutine


@pytest.mark.parametrize("number", [int, bool, np.int8, np.float32])
def test_any_kind_of_number_is_a_threshold_or_a_center(number):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 4, (400, 5))).astype(str)
    labels = (frame[3] == "1").to_numpy() | (rng.random(400) < 0.2)
    language = fsr.language("subgroups", frame)
    for center in (0.25, number(0)):
        expected = language.search(labels, float(center), 0.0, 2)
        assert language.search(labels, center, number(0), np.int32(2)) == expected
    assert language.sup_quality([labels], number(0)) == language.sup_quality([labels], 0.0)


@pytest.mark.parametrize(
    ("function", "array"),
    [
        (lambda a: intrinsics.raise_shared(a, 0, 1.0), np.zeros(4, np.int64)),
        (lambda a: intrinsics.raise_shared(a, 0, 1.0), np.zeros(4)[::2]),
        (lambda a: intrinsics.load_shared(a, 0), np.zeros(4, np.int32)),
        (lambda a: intrinsics.popcount(a[0]), np.zeros(4)),
        (lambda a: simd.store(a, 0, simd.counts_of(1)), np.zeros(16, np.float32)),
        (lambda a: simd.store(a, 0, simd.counts_of(1)), np.zeros(16, np.int64)),
        (lambda a: simd.store_line(a, 0, simd.blank_line()), np.zeros(16, np.int32)),
    ],
)
def test_instructions_refuse_a_wrong_type(function, array):
    with pytest.raises(TypingError):
        _compile(function)(array)


@pytest.fixture
def run_kernel(tmp_path, monkeypatch):
    """Imports a kernel afresh and runs it. Gives whether it had to be compiled."""
    source = "from fsr_framework.engine.running.jit import kernel\n"
    source += "@kernel\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "doubling.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))

    def run():
        sys.modules.pop("doubling", None)
        twice = importlib.import_module("doubling").twice
        assert twice(21) == 42
        return bool(twice.stats.cache_misses)

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_costs_one_compilation(run_kernel, tmp_path, suffix, kept):
    assert (run_kernel(), run_kernel()) == (True, False)
    [path] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(kept * path.stat().st_size))
    assert (run_kernel(), run_kernel()) == (True, False)


def test_a_cache_that_cannot_be_saved_costs_nothing_more(run_kernel, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert (run_kernel(), run_kernel()) == (True, True)


def test_the_working_clock_stands_still_while_compiling(run_kernel):
    seen = []

    class Watching(runtime.Monitor):
        def compiling(self):
            seen.append(runtime.compile_clock.running)

    before = runtime.compile_clock.seconds()
    with runtime.using_monitor(Watching()):
        run_kernel()
    assert set(seen) == {True}
    assert runtime.compile_clock.seconds() > before
    assert not runtime.compile_clock.running


def test_without_the_compiler_the_error_names_the_variable(write):
    program = "from fsr_framework.cli.main import main; main()"
    words = [
        sys.executable,
        "-c",
        program,
        "mine",
        "itemsets",
        write("1 a\n0 b\n"),
        "--label-first",
    ]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    assert run.returncode == 2
    assert "NUMBA_DISABLE_JIT" in run.stderr.splitlines()[-1]


@subroutine
def _doubled(number):
    return 2 * number


def test_a_subroutine_is_compiled_once_for_constants_and_all_widths():
    total = _compile(lambda narrow: _doubled(1) + _doubled(narrow[0]) + _doubled(len(narrow)))
    assert total(np.array([2**31 - 1], dtype=np.int32)) == 2**32 + 2
    assert len(_doubled.signatures) == 1


WITHOUT_INTERNALS = """
import numba
numba.njit(lambda: 0)()  # so that numba has finished its own imports
import numba.core.codegen
del numba.core.codegen.JITCodeLibrary
import numpy as np
from fsr_framework.engine.running import jit, simd
assert jit._internals is None

@jit.inlined
def doubled(counts):
    return counts + counts

@jit.kernel
def double(array):
    simd.store(array, 0, doubled(simd.load(array, 0)))

array = np.ones(16, dtype=np.int32)
double(array)
print(array.sum())
"""


def test_kernels_compile_where_numbas_internals_have_changed(write):
    words = [sys.executable, write(WITHOUT_INTERNALS, "changed.py")]
    assert subprocess.run(words, capture_output=True, text=True, check=True).stdout == "32\n"
