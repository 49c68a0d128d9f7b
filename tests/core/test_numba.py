"""What leans on numba's internals, and so must be tried on each version that is allowed."""

import importlib

import numba
import numpy as np
import pytest

from fsr_framework.engine import jit, simd

SOURCE = """
from fsr_framework.engine.jit import kernel, subroutine

@subroutine
def doubled(number):
    return 2 * number

@kernel
def odd(number):
    return doubled(number) + 1
"""


def test_whole_numbers_serve_as_center_and_threshold(planted):
    search, labels = planted.language.search, planted.labels
    for center, threshold in ((0.45, 0), (0, 0), (1, -1), (np.int32(0), np.float32(0.25))):
        expected = search(labels, float(center), float(threshold), None)
        assert len(expected) > 1
        assert search(labels, center, threshold, 2) == expected[:2]


def test_an_intrinsic_refuses_a_wrong_type():
    @jit.kernel
    def copy(source, target):
        simd.store(target, 0, simd.load(source, 0))

    source, target = np.arange(16, dtype=np.int32)[np.newaxis], np.zeros((1, 16), np.int32)
    copy(source, target)
    assert target.tolist() == source.tolist()
    with pytest.raises(numba.TypingError):
        copy(source.astype(np.float32), target)


def test_a_kernel_is_cached_and_survives_a_damaged_cache(write, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(write(SOURCE, "small_kernel.py").parent)

    def was_cached():
        odd = importlib.reload(importlib.import_module("small_kernel")).odd
        assert odd(3) == 7
        return bool(odd.stats.cache_hits)

    assert [was_cached(), was_cached()] == [False, True]
    for suffix in ("nbi", "nbc"):
        [file] = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:40])
        assert [was_cached(), was_cached()] == [False, True]
