"""The basic reproduction number, by the next-generation matrix of van den Driessche and Watmough (2002)."""
