"""Keeps the imports working that a release offered, and whose modules have since moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# What the manual of 0.1.0 names, and the modules that give those functions their arguments.
MOVED = {
    "slantpath.formats.intake": "slantpath.formats.tables.intake",
    "slantpath.physics.beam": "slantpath.physics.atmosphere.beam",
    "slantpath.runtime.config": "slantpath.config",
    "slantpath.runtime.config.loading": "slantpath.config.loading",
    "slantpath.runtime.config.plant": "slantpath.config.plant",
    "slantpath.runtime.config.validator": "slantpath.config.validator",
    "slantpath.validator.site": "slantpath.studies.site.assessment",
    "slantpath.validator.site_question": "slantpath.studies.site.question",
}


class MovedModules:
    """An import hook that answers an old name with the module itself, and not a copy."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    # First in line, or the settings' modules would be loaded a second time under their old names.
    sys.meta_path.insert(0, MovedModules())
