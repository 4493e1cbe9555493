"""Reads the best estimate, asks for heliostats, and follows the stream.

    python plant_control.py HOST:PORT [AFTER_SEQUENCE]

The client takes SLANTPATH_CA_FILE, SLANTPATH_TOKEN_FILE and the rest from the environment.
"""

import sys
from contextlib import suppress

from slantpath.api.field import FieldClient

with FieldClient(sys.argv[1]) as plant, suppress(KeyboardInterrupt):
    estimate = plant.estimate()
    # This is over estimate.path_m, which need not be 1 km.
    print(f"estimate {estimate.extinction.extinction_pct:.2f} % from {estimate.level}")

    ids = plant.heliostats().heliostats.ids[:3]
    for name, share in zip(ids, plant.transmittances(ids=ids).transmittance, strict=True):
        print(f"heliostat {name} {share:.4f}")

    # It reconnects and resumes by itself. Keep the sequence to resume after a restart of your own.
    after_sequence = int(sys.argv[2]) if len(sys.argv) > 2 else estimate.sequence
    for each in plant.watch_estimates(after_sequence):
        print(f"sequence {each.sequence} {each.extinction.extinction_pct:.2f} %", flush=True)
