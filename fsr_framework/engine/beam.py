"""A beam search over conjunctions, which proposes candidates to `explain`."""


class BeamSearch:
    """What a `ConjunctionLanguage` offers besides its exact searches."""
