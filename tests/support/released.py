"""What release 0.1.0 deployed."""

import tarfile
from pathlib import Path

RELEASED = Path(__file__).parents[1] / "data/deployments/0.1.0"


def released_volumes(folder):
    """Compose's volumes. `authority` is a folder of `credentials create`."""
    with tarfile.open(RELEASED / "volumes.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            path = folder / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    return folder
