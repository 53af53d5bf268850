"""The figure of a delay model's characteristic roots, and of the onset of its oscillation."""
