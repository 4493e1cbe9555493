"""The settings of `plant.yaml`. Their docstrings make the manual's page of settings."""
