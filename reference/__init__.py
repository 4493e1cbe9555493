"""Writes the manual's reference pages from the code. `scripts/generate` runs it."""
