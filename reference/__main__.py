"""`python -m reference FOLDER` writes every page into that folder."""

import sys
from pathlib import Path

from reference import alerts, api, commands, gateway, helm, influxdb, library, outputs, settings
from reference.markdown import page

PAGES = {
    "alerts.md": alerts.blocks,
    "api.md": api.blocks,
    "commands.md": commands.blocks,
    "gateway.md": gateway.blocks,
    "helm.md": helm.blocks,
    "influxdb.md": influxdb.blocks,
    "library.md": library.blocks,
    "outputs.md": outputs.blocks,
    "settings.md": settings.blocks,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, blocks in PAGES.items():
        (folder / name).write_text(page(blocks()), encoding="utf-8", newline="\n")
