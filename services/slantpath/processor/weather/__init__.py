"""The weather: asked for beside each measurement, and recorded in its own right."""
