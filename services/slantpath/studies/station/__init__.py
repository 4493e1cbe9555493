"""Extinction from the records of a weather station, for files and for a running plant."""
