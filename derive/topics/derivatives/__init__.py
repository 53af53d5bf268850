"""The derivatives of the right-hand side as the report lists them. `dynamics` computes them, for all topics."""
