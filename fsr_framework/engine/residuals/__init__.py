"""Kernels that rank covers by what a fitted model leaves unexplained, for `explain`."""
