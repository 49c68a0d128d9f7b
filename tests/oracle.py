"""Checks a language against covers found by exhaustive enumeration. Imports none of the product."""

import functools

import numpy as np


def label_vectors(m, rng, count=5):
    """Random vectors at several rates, then all zeros and all ones."""
    drawn = rng.random((count, m)) < rng.uniform(0.1, 0.9, (count, 1))
    return np.vstack([drawn, np.zeros(m, bool), np.ones(m, bool)])


def assert_matches_oracle(language, covers, rng, key=str, vectors=5):
    """`covers` maps key(pattern) to its cover, for every pattern of the language."""
    covers = {name: np.asarray(cover) for name, cover in covers.items() if np.any(cover)}
    m, key = language.n_records, functools.cache(key)
    matrix = np.array(list(covers.values()), dtype=bool).reshape(len(covers), m)
    support = matrix.sum(axis=1)
    assert language.max_frequency() == support.max(initial=0) / m

    labels = label_vectors(m, rng, vectors)
    positives = np.array([matrix[:, each].sum(axis=1) for each in labels])
    for center in (float(rng.uniform(0.05, 0.95)), float(rng.choice([0, 0.25, 0.5, 1]))):
        qualities = (positives - center * support) / m
        suprema = qualities.max(axis=1, initial=0)
        np.testing.assert_allclose(
            language.sup_quality(labels, center), suprema, atol=1e-14, rtol=0
        )
        for j in (0, -2, -1):
            thresholds = [-1.0, float(rng.choice(qualities[j]))] if covers else [-1.0]
            for threshold in thresholds:
                found = language.search(labels[j], center, threshold, None)
                rows = zip(
                    covers,
                    *(e.tolist() for e in (support, positives[j], qualities[j])),
                    strict=True,
                )
                expected = {name: (s, p) for name, s, p, q in rows if q >= threshold}
                assert {key(pattern): (s, p) for pattern, s, p in found} == expected
                assert len(found) == len(expected)
                ranked = [(p - center * s) / m for _, s, p in found]
                assert ranked == sorted(ranked, reverse=True)
                top_k = int(rng.integers(1, 9))
                assert language.search(labels[j], center, threshold, top_k) == found[:top_k]

    for pattern, _, _ in language.search(labels[0], 0.5, -1.0, 100):
        np.testing.assert_array_equal(language.cover(pattern), covers[key(pattern)])
