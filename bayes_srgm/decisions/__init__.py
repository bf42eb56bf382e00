"""Residual faults, reliability and release time: NumPy on parameter draws."""
