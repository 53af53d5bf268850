"""Bifurcations in two parameters: their curves, the points of codimension 2, and the stable states between them."""
