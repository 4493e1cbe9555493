"""Finds where a command's outcome no longer holds what was recorded."""

import math
import re

MISSING = "(missing)"


def without_indices(place):
    return re.sub(r"\[\d+\]", "[]", place)


def differences(recorded, found, place=""):
    """Each place with its recorded and its present value. New keys and columns are allowed."""
    if type(found) is not type(recorded):
        yield place, recorded, found
    elif isinstance(recorded, dict):
        for key, value in recorded.items():
            below = f"{place}.{key}".removeprefix(".")
            if key not in found:
                yield below, value, MISSING
            elif key == "header" and "row_count" in recorded:
                # A program may read columns by their position, so new ones must come last.
                if found[key][: len(value)] != value:
                    yield below, value, found[key]
            else:
                yield from differences(value, found[key], below)
    elif isinstance(recorded, list):
        if len(found) != len(recorded):
            yield place, recorded, found
        else:
            for index, pair in enumerate(zip(recorded, found, strict=True)):
                yield from differences(*pair, f"{place}[{index}]")
    elif isinstance(recorded, float):
        # A difference that should be zero is rounding error alone, and has no relative precision.
        if not math.isclose(found, recorded, rel_tol=1e-9, abs_tol=1e-12):
            yield place, recorded, found
    elif found != recorded:
        yield place, recorded, found
