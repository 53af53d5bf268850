"""Claims about all parameter values: implications between conditions, and theorems."""
