"""The measures that the loader can compute itself, in NumPy alone."""
