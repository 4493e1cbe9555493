# Two simulated telescopes, on which to rehearse their commissioning. A real plant changes each
# `backend`, and has no `simulation`.
name: telescopes
site: {latitude_deg: 37.097, longitude_deg: -2.365, elevation_m: 490}
state_dir: telescopes-state

devices:
  # These spectrometers are quick. At a sensitivity of 1 they need the seconds that real ones do.
  near-vis:
    kind: spectrometer
    backend: {type: simulated, telescope: near, band: vis, sensitivity: 6}
  near-nir:
    kind: spectrometer
    backend: {type: simulated, telescope: near, band: nir, sensitivity: 90}
  near-mount: {kind: mount, backend: {type: simulated}}
  near-cooler: {kind: cooler, backend: {type: simulated}}
  near-alignment:
    kind: camera
    exposure_ms: 10
    backend: {type: simulated-alignment, telescope: near, mrad_per_px: 0.6}
  far-vis:
    kind: spectrometer
    backend: {type: simulated, telescope: far, band: vis, sensitivity: 6.1, tilt: -0.38}
  far-nir:
    kind: spectrometer
    backend: {type: simulated, telescope: far, band: nir, sensitivity: 90, tilt: -0.3}
  far-mount: {kind: mount, backend: {type: simulated}}
  far-cooler: {kind: cooler, backend: {type: simulated}}
  far-alignment:
    kind: camera
    exposure_ms: 10
    backend: {type: simulated-alignment, telescope: far, mrad_per_px: 0.05}

instruments:
  # This sun never sets. A real plant leaves this out.
  min_sun_elevation_deg: -90
  spectrometers:
    # A real plant leaves these four out, and takes two minutes for a cycle.
    interval_s: 10
    settle_s: 0
    reading_s: 0.3
    max_integration_ms: 400
    # At this pace the raw counts take 0.5 GB a day. A real plant leaves this out, and keeps a year.
    counts_retention_days: 0.25
    near:
      distance_m: 50
      vis: near-vis
      nir: near-nir
      mount: near-mount
      cooler: near-cooler
      white: {azimuth_deg: 180, altitude_deg: 5}
      black: {azimuth_deg: 182.876, altitude_deg: 5}
      alignment: {camera: near-alignment, mrad_per_px: 0.6, max_offset_mrad: 7, max_step_mrad: 20}
    far:
      distance_m: 900
      vis: far-vis
      nir: far-nir
      mount: far-mount
      cooler: far-cooler
      white: {azimuth_deg: 180, altitude_deg: 5}
      black: {azimuth_deg: 180.16, altitude_deg: 5}
      alignment: {camera: far-alignment, mrad_per_px: 0.05, max_offset_mrad: 0.4, max_step_mrad: 1.2}

# This sun stands still. A real plant leaves this out.
estimate: {zenith_deg: 35}

simulation:
  seed: 1
  sun: always-up
  telescopes:
    near: {distance_m: 50, mount: near-mount, cooler: near-cooler, background_pct: 1}
    far: {distance_m: 900, mount: far-mount, cooler: far-cooler, background_pct: 9}
