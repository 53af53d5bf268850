"""When each equilibrium of an ODE is linearly stable. The section on stability prints these."""
