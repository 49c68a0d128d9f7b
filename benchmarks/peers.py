"""The public data sets, beside peers that must find the same suprema.

python benchmarks/peers.py [whole_jobs] [suprema]
`suprema` also needs `pip install gspan-mining`.
"""

import functools
import gzip
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measure import heading, peer_cores, row, run_parts, timed, warm
from public import FOLDER, PUBLIC, present

import fsr_framework as fsr
from fsr_framework import runtime
from fsr_framework.engine.running.cluster import on_cluster

GSPAN_LENGTH = 6
PEER_LENGTH = 4  # at 5 a peer takes minutes


def job(name: str, records: Any, labels: Any, options: dict[str, Any], **how: Any) -> Any:
    """The whole job from records in memory: by default fsr-c, 10 resamples and the top 10,000."""
    return fsr.mine(fsr.language(name, records, **options), labels, rng=0, **how)


def beside_peer(
    name: str, records: Any, labels: Any, options: dict[str, Any], engine: str
) -> list[Any]:
    ours, our_seconds = warm(lambda: job(name, records, labels, options))
    peer = options | {"engine": engine}
    with peer_cores() as client:
        theirs, seconds = timed(lambda: job(name, records, labels, peer, client=client))
    np.testing.assert_allclose(ours.deviations, theirs.deviations, rtol=1e-12)
    np.testing.assert_allclose(*(each.to_frame()["quality"] for each in (ours, theirs)), rtol=1e-12)
    return [seconds, our_seconds, f"{seconds / our_seconds:,.0f}"]


def whole_jobs() -> None:
    heading("Whole job", "z", "Peer", "Peer, s", "Ours, s", "Ratio")
    engines = {"mushroom": "pysubgroup", "bank": "pysubgroup", "mushroom-items": "mlxtend"}
    for name in present(*engines):
        public, data = PUBLIC[name], PUBLIC[name].read()
        options = {"max_length": min(PEER_LENGTH, public.options["max_length"])}
        times = beside_peer(public.language, data.records, data.labels, options, engines[name])
        row(name, options["max_length"], engines[name], *times)


def _resampled(name: str) -> tuple[Any, Any, float]:
    data = PUBLIC[name].read()
    rate = data.labels.mean()
    return data.records, np.random.default_rng(0).random((10, len(data.labels))) < rate, rate


def suprema() -> None:
    heading("Ten suprema", "z", "Peer", "Peer, s", "Ours, s", "Ratio")
    if present("unix"):
        records, labels, rate = _resampled("unix")
        build = functools.partial(fsr.language, "sequences", records, max_length=5)
        ours, our_seconds = warm(lambda: build().sup_quality(labels, rate))
        with peer_cores() as client, on_cluster(build(engine="prefixspan"), client) as peer:
            theirs, seconds = timed(lambda: peer.sup_quality(labels, rate))
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)
        row("unix", 5, "prefixspan", seconds, our_seconds, f"{seconds / our_seconds:,.0f}")
    if present("Mutagenicity-gspan"):
        from gspan_peer import gspan_suprema

        records, labels, rate = _resampled("Mutagenicity-gspan")
        build = functools.partial(fsr.language, "subgraphs", records, max_length=GSPAN_LENGTH)
        with runtime.using_workers(1):
            ours, our_seconds = warm(lambda: build().sup_quality(labels, rate))
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, "graphs.txt")
            plain.write_bytes(
                gzip.decompress((FOLDER / PUBLIC["Mutagenicity-gspan"].file).read_bytes())
            )
            theirs, seconds = timed(lambda: gspan_suprema(plain, labels, rate, GSPAN_LENGTH))
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)
        ratio = f"{seconds / our_seconds:,.0f}"
        row(
            "Mutagenicity, one core each", GSPAN_LENGTH, "gspan-mining", seconds, our_seconds, ratio
        )


if __name__ == "__main__":
    run_parts([whole_jobs, suprema])
