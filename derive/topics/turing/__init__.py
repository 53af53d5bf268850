"""Diffusion-driven instability: the dispersion relation, Turing's conditions, and where they are first met."""
