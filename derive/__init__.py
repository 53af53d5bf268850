"""Symbolic derivations for population models, each checked by a second route."""
