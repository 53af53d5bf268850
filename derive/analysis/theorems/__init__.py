"""Theorems for all parameters: existence, stability, invariance, boundedness, persistence and global attraction."""
