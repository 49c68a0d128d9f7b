"""The compiled search for subgraphs."""
