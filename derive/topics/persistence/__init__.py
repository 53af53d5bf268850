"""Uniform persistence."""
