"""Reads a table in any format, from a file or from a folder of parts."""
