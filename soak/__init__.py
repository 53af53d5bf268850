"""Random models through the whole pipeline, with every statement and verdict attacked harder than in a run."""
