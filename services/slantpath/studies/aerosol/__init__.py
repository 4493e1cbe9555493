"""Studies of daily AOD: typical years, and a model against measurements."""

# The path at Almería, over which Simal et al. give every figure.
DEFAULT_RANGE_M = 741.63


def source_at_site(source: str, site: str) -> str:
    """What messages call a series of AOD."""
    return f"{source} at {site}" if site else source
