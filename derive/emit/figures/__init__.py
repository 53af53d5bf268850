"""What all figures share: their style, and the generated module from which they are computed."""
