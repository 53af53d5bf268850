"""The bifurcation diagram of each scan: its equilibria and its cycles."""
