"""The cameras' frames as files."""
