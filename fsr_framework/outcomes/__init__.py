"""The kinds of outcome, behind one contract."""
