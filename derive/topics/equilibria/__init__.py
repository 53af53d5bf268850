"""The families of equilibria on every face, with all parameters symbolic."""
