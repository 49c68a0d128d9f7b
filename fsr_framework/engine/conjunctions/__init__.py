"""The search for conjunctions of conditions over a table of small integers."""

from fsr_framework.engine.conjunctions.language import Column

__all__ = ["Column"]  # the pickled languages of earlier releases name it here
