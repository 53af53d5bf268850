"""Every bifurcation of equilibria as one parameter crosses a range, and the diagram of it."""
