"""One folder for each analysis, with its record, its derivation, its check, and a `topic.py` that joins them."""
