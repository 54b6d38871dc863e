"""The arithmetic, on NumPy and SciPy alone. docs/method.md explains it."""
