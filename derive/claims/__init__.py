"""Verdicts on what a paper prints. `reading.read_claims` reads the files, and `judging.judge` decides a claim."""
