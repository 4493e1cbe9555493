"""Extinction from a weather station's own sensors: a pyrheliometer, and a visibility sensor."""
