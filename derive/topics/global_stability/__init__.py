"""Global stability, by Lyapunov functions and by the geometry of the plane."""
