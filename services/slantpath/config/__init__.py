"""The settings of `plant.yaml`. docs/configuration.md describes each."""
