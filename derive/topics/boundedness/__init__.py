"""Positivity, invariant regions and eventual bounds."""
