"""The branches of limit cycles that are born at the Hopf points of the scans, and their bifurcations."""
