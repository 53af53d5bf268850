"""Whether an absent group grows: invasion rates and invasion numbers."""
