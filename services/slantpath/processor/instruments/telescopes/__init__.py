"""The spectral instrument of Heras et al. (2022): two telescopes that look at two screens."""
