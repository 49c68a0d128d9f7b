"""A small sound language for the tests of the authors' tools."""

from fsr_framework.search import RefinementLanguage


def texts(rng, m=30):
    return ["".join(rng.choice(list("abc"), rng.integers(0, 8))) for _ in range(m)]


class Sound(RefinementLanguage):
    def roots(self):
        return "abc"

    def refine(self, pattern):
        return [pattern + letter for letter in "abc"]

    def holds(self, record, pattern):
        return pattern in record
