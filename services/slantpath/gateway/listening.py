"""Where the gateway's parts listen, and whether they may. It loads none of their libraries."""

from slantpath.api.addresses import join_address
from slantpath.config.plant import Plant
from slantpath.gateway.opcua.trust import checked_identity
from slantpath.runtime.access import require_safe_listening
from slantpath.runtime.host import require_free

TITLES = {"web": "Live page", "modbus": "Modbus TCP", "opcua": "OPC UA"}
SCHEMES = {"modbus": "", "opcua": "opc.tcp://"}


def check_listeners(plant: Plant) -> None:
    """Refuse what is unsafe, and a port that is taken."""
    gateway = plant.gateway
    if gateway.web:
        require_safe_listening("gateway.web", gateway.web.listen_host, plant.security)
    if gateway.opcua:
        checked_identity(gateway.opcua, plant.security)
    for key, part in gateway.parts.items():
        require_free(f"gateway.{key}", part.listen_host, part.port, f"--{key}-port")


def addresses(plant: Plant) -> dict[str, str]:
    """What a client on the gateway's machine connects to, by the part's key."""
    schemes = SCHEMES | {"web": "https://" if plant.security.tls else "http://"}
    everywhere = {"0.0.0.0": "127.0.0.1", "::": "::1"}
    return {
        key: schemes[key] + join_address(everywhere.get(host, host), part.port)
        for key, part in plant.gateway.parts.items()
        for host in [part.listen_host]
    }
