"""Places panels on Grafana's grid."""

from typing import Any

COLUMNS = 24


def place(panels: list[dict[str, Any]], top: int = 0) -> None:
    """Put each panel in turn as high up, and then as far left, as there is room for it."""
    filled = [top] * COLUMNS
    for panel in panels:
        box = panel["gridPos"]
        width = box["w"]
        box["y"], box["x"] = min(
            (max(filled[x : x + width]), x) for x in range(COLUMNS - width + 1)
        )
        filled[box["x"] : box["x"] + width] = [box["y"] + box["h"]] * width
        # Those of a collapsed row.
        place(panel.get("panels", []), max(filled))
