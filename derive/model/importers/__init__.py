"""Models from other formats. Each reader makes a `Draft`, which is written as a model file for the user to review."""
