"""Floating-point routines that import only the standard library and NumPy, so that generated modules can hold them."""
