"""The bifurcations of a map along a parameter, its orbit diagrams and its portraits."""
