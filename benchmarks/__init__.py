"""Derive beside the alternatives, on the same work in the same run. `make bench` runs it."""
