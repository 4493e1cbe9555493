"""The commands that measure from files."""
