"""Exact mathematics that knows no ecology."""
