"""LaTeX read as text: its tokens, the author's macros, and formulas. TeX is never run, and no other file is read."""
