"""Formulas and text as LaTeX, with the lines already broken."""
