"""The commands that look after the instruments."""
