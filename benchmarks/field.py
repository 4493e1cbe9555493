"""The answer for every heliostat, against an echo of the same size. The field is invented."""

from functools import partial
from pathlib import Path

import grpc

from benchmarks.echo import echo, medians_ms
from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import running_plant
from slantpath.api.field import FieldClient
from slantpath.api.v1.field_pb2 import GetTransmittancesRequest, Heliostats
from slantpath.api.v1.field_pb2_grpc import FieldServiceStub
from slantpath.physics.field import spiral_m

_TOWER_HEIGHT_M = 200
_CALLS = 500


def answer(count: int, folder: Path, *, by_range: bool = False) -> Figures:
    """As a foreign client asks: on a plain channel, with gRPC's default limit of 4 MB."""
    x_m, y_m = spiral_m(count, _TOWER_HEIGHT_M)
    with running_plant(folder) as address, FieldClient(address) as client:
        client.load_field(Heliostats(x_m=x_m, y_m=y_m), _TOWER_HEIGHT_M)
        request = GetTransmittancesRequest()
        if by_range:
            request.ranges.range_m.extend(client.heliostats().range_m)
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            call = partial(FieldServiceStub(channel).GetTransmittances, request)
            response = call()
            if len(response.transmittances.transmittance) != count:
                raise RunError("the answer does not cover every heliostat")
            with echo(request.ByteSize(), response.ByteSize()) as baseline:
                return medians_ms(call, baseline, _CALLS)


BENCHMARKS = [
    Benchmark(
        "field-heliostats",
        answer,
        10_000,
        "heliostats",
        "ms",
        max_ratio=3,
        tenfold=True,
        what="The median wall time of `GetTransmittances` for a whole field, without TLS",
        baseline="A bare gRPC server in another process, with messages of the same sizes",
    ),
    Benchmark(
        "field-ranges",
        partial(answer, by_range=True),
        10_000,
        "ranges",
        "ms",
        max_ratio=3,
        what="The same for a list of ranges, which are computed for each call",
        baseline="As for `field-heliostats`",
    ),
]
