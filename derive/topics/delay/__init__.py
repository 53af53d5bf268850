"""The effect of delays: stability at every delay, the critical delays, and Hassard's normal form."""
