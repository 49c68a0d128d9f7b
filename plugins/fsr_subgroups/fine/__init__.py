"""The finer conditions that `explain` may use: any threshold, sets, ranges and slopes."""
