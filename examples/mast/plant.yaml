# A simulated plant with only a weather mast: a pyrheliometer, and a visibility sensor.
# Run it with `slantpath up --config examples/mast/plant.yaml`. The tutorial on masts explains it.
name: mast
site: {latitude_deg: 37.097, longitude_deg: -2.365, elevation_m: 490}

devices:
  mast:
    kind: weather
    # A real mast has the back end modbus-tcp or modbus-rtu, or else such a one as this:
    #   {type: logger, path: /var/lib/logger/mast.dat, time_zone: UTC+1}
    backend: {type: simulated}

instruments:
  # This sun never sets. A real plant leaves this out.
  min_sun_elevation_deg: -90
  weather: mast
  pyrheliometer:
    device: mast
    # Quick enough to watch. A real plant leaves these two out, and waits for 20 steady minutes.
    interval_s: 5
    steady_s: 10
  visibility:
    device: mast
    max_range_m: 75000
    interval_s: 5

# This sun stands still. A real plant leaves both lines out.
estimate: {zenith_deg: 35}
simulation: {seed: 1, sun: always-up}

# For a real field, write `layout: FILE` in place of `simulated_heliostats`.
field:
  simulated_heliostats: 2000
  tower_height_m: 120
  mirrors: {area_m2: 115, reflectance: 0.92, cosine: 0.8}
