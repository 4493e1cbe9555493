"""What each release deployed. Run as a module, it records this version's."""

import shutil
import tarfile
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from slantpath.config.loading import DEMO_PLANT
from tests.support.commands import run_json
from tests.support.compose import rendered, run_init
from tests.support.helm import CENTRAL_CHART, CHART, EXAMPLES, helm

DEPLOYMENTS = Path(__file__).parents[1] / "data/deployments"
RELEASES = sorted(each.name for each in DEPLOYMENTS.iterdir() if each.is_dir())
RELEASED = DEPLOYMENTS / RELEASES[0]


def released_volumes(folder, release=RELEASES[0]):
    """Compose's volumes. `authority` is a folder of `credentials create`."""
    with tarfile.open(DEPLOYMENTS / release / "volumes.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            path = folder / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    return folder


def record(folder):
    folder.mkdir()
    for chart in CHART, CENTRAL_CHART:
        helm("package", chart, "--destination", folder).check_returncode()
    shutil.copytree(EXAMPLES, folder / "values")
    with TemporaryDirectory() as scratch, tarfile.open(folder / "volumes.tar.xz", "w:xz") as tar:
        volumes = Path(scratch)
        # The keys must hold whenever the tests run, and whatever that machine's clock says.
        with patch("slantpath.runtime.certificates.BACKDATING", timedelta(days=3650)):
            keys = [volumes / "authority", "--config", DEMO_PLANT, "--valid-days", 7300]
            run_json("credentials", "create", *keys)
        run_init(rendered()["prepare"], volumes)
        for volume in sorted(volumes.iterdir()):
            tar.add(volume, volume.name)


if __name__ == "__main__":
    record(DEPLOYMENTS / version("slantpath"))
