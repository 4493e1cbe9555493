"""Scales counts that were chosen for a 16-bit spectrometer to one of another depth."""

import math

FULL_BITS = 16


def depth_share(saturation_counts: float) -> float:
    """1 for 16 bits or more, and for a saturation of zero, which is unknown; 1/4 for 14 bits."""
    bits = math.ceil(math.log2(saturation_counts)) if saturation_counts > 0 else FULL_BITS
    return 2.0 ** min(bits - FULL_BITS, 0)
