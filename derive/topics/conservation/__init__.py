"""Conserved totals, and the smaller model that is left on a level set of them."""
