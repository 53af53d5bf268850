"""What happens beyond R0 = 1: the endemic states, the direction of their branch, or an outbreak's final size."""
