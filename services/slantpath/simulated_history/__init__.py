"""Simulated history: the simulator's readings, put through the processor's own code."""
