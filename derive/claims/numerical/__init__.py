"""The judges of numerical statements: what a paper says of its figures, tables and simulations."""
