"""Whether an absent group grows: invasion rates and reproduction numbers."""
