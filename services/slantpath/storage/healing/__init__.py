"""Keeps InfluxDB equal to a service's file, whichever of the two was lost or set back."""
