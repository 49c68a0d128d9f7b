"""The compiled search for sequential patterns."""
