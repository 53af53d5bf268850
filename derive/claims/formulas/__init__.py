"""Identities: reading them, proving or refuting them, and finding the slip."""
