"""The equilibria at the baseline, in numbers. `numerics` finds them, here and for the scans and the claims."""
