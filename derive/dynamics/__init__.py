"""The kinds of dynamics, and what all analyses take from the right-hand side: its derivatives and its faces."""
