"""Figures: `plan` lists them from the results alone, and `drawing` computes each through the generated module."""
