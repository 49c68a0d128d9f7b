"""Reads lists of items, from lines or from a table's cells."""
