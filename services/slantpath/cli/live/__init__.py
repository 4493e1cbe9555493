"""The commands that ask a running plant."""
