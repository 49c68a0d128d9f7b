"""Reads graphs and molecules."""
