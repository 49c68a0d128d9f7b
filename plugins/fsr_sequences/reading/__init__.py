"""Reads sequences and event logs."""
