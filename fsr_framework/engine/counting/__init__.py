"""Counts the positives of a cover under many label vectors, in words, lanes or slices."""
