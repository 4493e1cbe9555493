"""The gRPC API, from the protos' comments."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    MethodOptions,
    ServiceDescriptorProto,
)

from reference import metrics
from reference.markdown import code, line, link, paragraphs, prose, table, terms
from reference.protos import comments, files
from reference.source import docstring
from slantpath.runtime import health

INTRODUCTION = """\
The package is `slantpath.v1`. Every service offers reflection, so no proto file is needed to try
one; to make stubs, give `protoc -I` the folder `protos`, of the checkout or of the installed
package. With security on, a call needs the role that it names, and can also fail as
UNAUTHENTICATED or PERMISSION_DENIED.
"""
METRICS = """\
Each service answers `/metrics`, `/healthz` and `/readyz` over HTTP, at its gRPC port plus
`network.metrics_port_offset`. The gateway adds its [gauges](gateway.md#gauges).
"""


def blocks() -> Iterator[str]:
    services = [service for file in files() for service in file.service]
    lists = [name for name, text in comments().items() if any(map(terms, paragraphs(text)))]

    yield "# gRPC API"
    yield prose(INTRODUCTION)
    yield table(
        ("Service", "Is"),
        (
            (link(each.name), line(comments()[each.name]).partition(". ")[0].rstrip("."))
            for each in services
        ),
    )
    yield "## Reasons, flags and states"
    for name in lists:
        yield f"### {name}"
        yield prose(comments()[name], "Value")
    yield "## Health"
    yield prose(docstring(health))
    yield f"{link('PartProblem.part')} lists the parts."
    yield "## Metrics"
    yield prose(METRICS)
    yield metrics.listing()
    yield "## Services"
    for service in services:
        yield from _service(service)
    for file in files():
        yield f"## Messages of {PurePosixPath(file.name).name}"
        for message in file.message_type:
            yield f"### {message.name}"
            yield prose(comments()[message.name])
            yield table(("Field", "Type", "Meaning"), _fields(message, lists))


def _service(service: ServiceDescriptorProto) -> Iterator[str]:
    yield f"### {service.name}"
    yield prose(comments()[service.name])
    for call in service.method:
        reads = call.options.idempotency_level == MethodOptions.NO_SIDE_EFFECTS
        takes = _end(call.input_type, call.client_streaming)
        gives = _end(call.output_type, call.server_streaming)
        yield f"#### {service.name}.{call.name}"
        yield f"{takes} → {gives}. Role: {code('read' if reads else 'operate')}."
        yield prose(comments()[f"{service.name}.{call.name}"])


def _end(message: str, streams: bool) -> str:
    return f"stream of {_message(message)}" if streams else _message(message)


def _message(name: str) -> str:
    short = name.rpartition(".")[2]
    return link(short) if name.startswith(".slantpath.") else short


def _fields(message: DescriptorProto, lists: list[str]) -> Iterator[tuple[str, str, str]]:
    maps = {each.name: each.field for each in message.nested_type if each.options.map_entry}
    told = set()
    for field in message.field:
        name, kind = f"{message.name}.{field.name}", _type(field)
        if pair := maps.get(field.type_name.rpartition(".")[2]):
            kind = f"map from {_type(pair[0])} to {_type(pair[1])}"
        elif field.label == field.LABEL_REPEATED:
            kind = f"repeated {kind}"
        elif field.proto3_optional:
            kind = f"optional {kind}"
        elif field.HasField("oneof_index"):
            choice = message.oneof_decl[field.oneof_index].name
            kind = f"{kind}, in {code(choice)}"
            if choice not in told:
                told.add(choice)
                yield code(choice), "oneof", line(comments()[f"{message.name}.{choice}"])
        meaning = f"See {link(name, 'its values')}." if name in lists else line(comments()[name])
        yield code(field.name), kind, meaning


def _type(field: FieldDescriptorProto) -> str:
    if field.type_name:
        return _message(field.type_name)
    return FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
