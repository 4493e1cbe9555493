"""The commands that model from aerosol data."""
