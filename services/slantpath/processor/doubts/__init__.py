"""Doubts a step in the values that comes with a change, until an operator confirms it."""
