"""Compiled scans for the conditions and conjunctions that best fit some residuals."""
