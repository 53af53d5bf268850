"""The absence of periodic orbits in the plane. The section on global dynamics prints this."""
