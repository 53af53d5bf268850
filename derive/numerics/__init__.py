"""Answers at given parameter values: equilibria, spectra, scans, simulation."""
