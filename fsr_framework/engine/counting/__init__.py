"""Counts the positives of a cover under many label vectors, as words, flags, lanes or slices."""
