"""Proofs under hypotheses: the sign procedure, and the premises, regions and theorems that topics build on it."""
