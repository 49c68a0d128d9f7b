"""The findings of `explain` as sentences, a plot, a page and a file, made from plain data."""
