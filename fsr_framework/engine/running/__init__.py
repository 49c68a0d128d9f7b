"""Compiles kernels and runs them, on threads or on a cluster."""
