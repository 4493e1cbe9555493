"""Files of plant design: layouts, tables of sites, and inputs for SAM."""
