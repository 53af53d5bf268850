"""When each equilibrium lies in the domain, and how many there are. The section on equilibria prints these."""
