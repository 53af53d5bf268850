"""The report as one web page, converted from its LaTeX."""
