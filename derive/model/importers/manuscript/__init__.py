"""A model from LaTeX: passages of mathematics, their statements, the systems that those make, and the values."""
