"""The gateway's clients. Each yields the sequence of every estimate that it gets."""

import asyncio
import json
import re
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from itertools import count
from typing import Any

from asyncua import Client

from benchmarks.harness import RunError

Sequences = AsyncIterator[int]
READ_ALL = struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, 0, 80)
SUBSCRIBED = (
    "Estimate.Extinction1kmPct",
    "Estimate.Uncertainty1kmPct",
    "Estimate.AgeS",
    "Field.LostMw",
    "Gateway.Heartbeat",
    "Heliostats.Transmittance",
    "Estimate.Sequence",
)


async def _http(port: int) -> Callable[[str], Awaitable[bytes]]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def get(route: str) -> bytes:
        writer.write(f"GET /api/v1/{route} HTTP/1.1\r\nHost: bench\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        if b" 200 " not in head:
            raise RunError(f"{route}: {body!r}")
        return body

    return get


async def until_measured(port: int) -> None:
    get = await _http(port)
    while json.loads(await get("status"))["condition"] != "measured":
        await asyncio.sleep(0.1)


async def page(port: int, heliostats: int) -> Sequences:
    """It asks what the live page asks, as often."""
    get, known = await _http(port), dict[str, object]()
    for turn in count():
        status = json.loads(await get("status"))
        if status["field"] and status["field"]["heliostats"] == heliostats:
            sequence = status["estimate"]["sequence"]
            wanted = {
                "heliostats": status["field"]["version"],
                "transmittances": sequence,
                "spectrum": status["spectrum_sequence"],
                "day": turn // 10,
            }
            for route, key in wanted.items():
                if key is not None and known.get(route) != key:
                    await get(route)
            known = wanted
            yield sequence
        await asyncio.sleep(1)


async def modbus(port: int) -> Sequences:
    """It reads the whole map ten times a second."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    while True:
        writer.write(READ_ALL)
        yield int.from_bytes((await reader.readexactly(169))[89:93])
        await asyncio.sleep(0.1)


async def opcua(port: int, heliostats: int) -> Sequences:
    """It subscribes to six values, and to every heliostat's transmittance."""
    changes: asyncio.Queue[tuple[str, Any]] = asyncio.Queue()

    class Handler:
        def datachange_notification(self, node: Any, value: Any, _: object) -> None:
            changes.put_nowait((node.nodeid.Identifier, value))

    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=30)
    client.session_timeout = 60_000
    async with client:
        subscription = await client.create_subscription(250, Handler())
        await subscription.subscribe_data_change(
            [client.get_node(f"ns=2;s={n}") for n in SUBSCRIBED]
        )
        sequence, array = None, None
        while True:
            name, value = await changes.get()
            sequence = value if name == "Estimate.Sequence" else sequence
            array = value if name == "Heliostats.Transmittance" else array
            if sequence and array and len(array) == heliostats:
                yield sequence
                sequence = array = None
