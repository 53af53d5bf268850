"""Symbolic answers about a model, one file per question."""
