"""The two-camera instrument of Ballestrín et al. (2018) and Carra et al. (2021)."""
