"""Gives the records that were read their labels, counts, units and strata."""
