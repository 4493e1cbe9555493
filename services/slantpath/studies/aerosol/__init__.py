"""Studies of daily AOD: typical years, and a model against measurements."""

# The path at Almería, over which Simal et al. give every figure.
DEFAULT_RANGE_M = 741.63
