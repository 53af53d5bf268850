"""Hopf bifurcation in symbols: where a pair of eigenvalues is imaginary, and the first Lyapunov coefficient."""
