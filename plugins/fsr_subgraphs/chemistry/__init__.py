"""Molecules as graphs, and patterns as molecules."""
