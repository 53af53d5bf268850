"""The linearisation at each family of equilibria: Jacobian, blocks, eigenvalues and characteristic polynomials."""
