"""Hourly records of the air and the sun: reanalyses and weather files."""
