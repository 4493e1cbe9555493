"""Files of values by wavelength."""
