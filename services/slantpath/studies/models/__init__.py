"""Runs the extinction models on many cases."""
