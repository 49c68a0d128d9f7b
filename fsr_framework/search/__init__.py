"""Tools for the authors of pattern languages."""
