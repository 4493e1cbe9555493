"""Models of the extinction along a path, from the state of the air."""
