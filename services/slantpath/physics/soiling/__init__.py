"""The dirt on the instruments' windows."""
