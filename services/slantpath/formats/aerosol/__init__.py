"""Files of aerosol optical depth, and of the extinction modelled from it."""
