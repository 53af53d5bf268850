"""The fixed points of a map in symbols: Jury's conditions, and where a multiplier meets the unit circle."""
