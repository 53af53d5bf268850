"""The table on the report's first page, and what it lets the later sections leave out."""
