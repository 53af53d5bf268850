"""Where a real root passes through zero: the centre manifold, Sotomayor's test, and what follows from them."""
