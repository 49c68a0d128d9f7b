"""Studies of the methods themselves: comparison, calibration and power."""
