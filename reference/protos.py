"""The protos with their comments, which the stubs' descriptors lack."""

import subprocess
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

from reference.source import ROOT

PROTOS = ROOT / "protos"
_PARTS = {"message_type", "nested_type", "enum_type", "service", "field", "oneof_decl", "method"}


@cache
def files() -> list[FileDescriptorProto]:
    names = sorted(each.relative_to(PROTOS).as_posix() for each in PROTOS.rglob("*.proto"))
    with TemporaryDirectory() as folder:
        compiled = Path(folder, "protos.binpb")
        options = "--proto_path=.", "--include_source_info", f"--descriptor_set_out={compiled}"
        command = [sys.executable, "-m", "grpc_tools.protoc", *options, *names]
        subprocess.run(command, cwd=PROTOS, check=True)
        found = FileDescriptorSet.FromString(compiled.read_bytes()).file
    return sorted(found, key=lambda each: each.name)


@cache
def comments() -> dict[str, str]:
    """By a name such as `Estimate`, `Estimate.level` or `EstimateService.GetEstimate`."""
    found: dict[str, str] = {}
    for file in files():
        at = {tuple(each.path): each.leading_comments for each in file.source_code_info.location}
        found |= {name: textwrap.dedent(at.get(path, "")) for name, path in _places(file, "", ())}
    return found


def _places(
    owner: Any, prefix: str, path: tuple[int, ...]
) -> Iterator[tuple[str, tuple[int, ...]]]:
    for field, parts in owner.ListFields():
        if field.name in _PARTS:
            for index, part in enumerate(parts):
                name, place = f"{prefix}{part.name}", (*path, field.number, index)
                yield name, place
                yield from _places(part, f"{name}.", place)
