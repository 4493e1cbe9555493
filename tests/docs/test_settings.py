"""Every YAML example is a valid plant, or a valid change to the demo."""

import pytest
import yaml

from slantpath.config.loading import load_plant
from tests.support.manual import blocks
from tests.support.plants import WITH_TELESCOPES, demo_settings


def merged(settings, changes):
    for key, value in changes.items():
        # The keys of one back end mean nothing to another.
        if isinstance(value, dict) and isinstance(settings.get(key), dict) and key != "backend":
            merged(settings[key], value)
        else:
            settings[key] = value
    return settings


@pytest.mark.parametrize("block", blocks("yaml"), ids=str)
def test_an_example_is_valid(block, tmp_path):
    fragment = yaml.safe_load(block.text)
    settings = {} if "site" in fragment else demo_settings(WITH_TELESCOPES)
    path = tmp_path / "plant.yaml"
    path.write_text(yaml.safe_dump(merged(settings, fragment), sort_keys=False))

    assert load_plant(path).model_fields_set >= set(fragment)
