"""The commands that analyse history."""
