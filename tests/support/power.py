"""A stand-in for NASA POWER on loopback, and its files. Every value in them is invented."""

import json

import pandas as pd

from tests.support.aeronet import AeronetServer, answer

# An Ångström exponent of 1, and 16 mm of water.
AIR = {"AOD_55": 0.168, "AOD_84": 0.11, "PW": 1.6}
UNITS = {"AOD_55": "dimensionless", "AOD_84": "dimensionless", "PW": "cm"}


def power_json(keys, values=AIR, place=(-2.36, 37.09, 490), standard="UTC", units=UNITS):
    """Each parameter's value is one number, or a list with one for each key of time."""
    table = pd.DataFrame(values, index=list(keys))
    reply = {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": list(place)},
        "properties": {"parameter": table.to_dict()},
        "header": {"api": {"version": "v2.9.2"}, "fill_value": -999.0, "time_standard": standard},
        "messages": [],
        "parameters": {name: {"units": unit} for name, unit in units.items()},
    }
    return json.dumps(reply)


def hours_of(year):
    return pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h").strftime("%Y%m%d%H")


class PowerServer(AeronetServer):
    """After its `script` it answers with the air of `years`, or else with `AIR`."""

    def __init__(self):
        super().__init__()
        self.url, self.years = f"http://127.0.0.1:{self.server_port}/api", {}

    def usual_reply(self, query):
        year = int(query["start"][:4])
        place = float(query["longitude"]), float(query["latitude"]), 490
        standard = query.get("time-standard", "LST")
        return answer(
            power_json(hours_of(year), self.years.get(year, AIR), place, standard).encode()
        )
