name: stored
site:
  latitude_deg: 37.097
  longitude_deg: -2.365
  elevation_m: 490
devices:
  near-camera:
    kind: camera
    exposure_ms: 9
    backend:
      type: simulated
      distance_m: 82.88
      target_px: 190
      gain: 1.0
  far-camera:
    kind: camera
    exposure_ms: 15
    backend:
      type: simulated
      distance_m: 824.51
      target_px: 180
      gain: 0.57
  weather:
    kind: weather
    backend:
      type: simulated
  near-vis:
    kind: spectrometer
    backend:
      type: simulated
      telescope: near
      band: vis
      sensitivity: 6
  near-nir:
    kind: spectrometer
    backend:
      type: simulated
      telescope: near
      band: nir
      sensitivity: 90
  near-mount:
    kind: mount
    backend:
      type: simulated
  near-cooler:
    kind: cooler
    backend:
      type: simulated
  near-alignment:
    kind: camera
    exposure_ms: 10
    backend:
      type: simulated-alignment
      telescope: near
      mrad_per_px: 0.6
  far-vis:
    kind: spectrometer
    backend:
      type: simulated
      telescope: far
      band: vis
      sensitivity: 6.1
      tilt: -0.38
  far-nir:
    kind: spectrometer
    backend:
      type: simulated
      telescope: far
      band: nir
      sensitivity: 90
      tilt: -0.3
  far-mount:
    kind: mount
    backend:
      type: simulated
  far-cooler:
    kind: cooler
    backend:
      type: simulated
  far-alignment:
    kind: camera
    exposure_ms: 10
    backend:
      type: simulated-alignment
      telescope: far
      mrad_per_px: 0.05
instruments:
  min_sun_elevation_deg: 5
  weather: weather
  cameras:
    interval_s: 5
    near:
      device: near-camera
      distance_m: 82.88
    far:
      device: far-camera
      distance_m: 824.51
  spectrometers:
    interval_s: 10
    settle_s: 0
    reading_s: 0.3
    max_integration_ms: 400
    counts_retention_days: 0.25
    near:
      distance_m: 50
      vis: near-vis
      nir: near-nir
      mount: near-mount
      cooler: near-cooler
      white:
        azimuth_deg: 180
        altitude_deg: 5
      black:
        azimuth_deg: 182.876
        altitude_deg: 5
      alignment:
        camera: near-alignment
        mrad_per_px: 0.6
        max_offset_mrad: 7
        max_step_mrad: 20
    far:
      distance_m: 900
      vis: far-vis
      nir: far-nir
      mount: far-mount
      cooler: far-cooler
      white:
        azimuth_deg: 180
        altitude_deg: 5
      black:
        azimuth_deg: 180.16
        altitude_deg: 5
      alignment:
        camera: far-alignment
        mrad_per_px: 0.05
        max_offset_mrad: 0.4
        max_step_mrad: 1.2
estimate: {}
initial_calibrations:
  gain_ratio:
    ratio: 1.0526
    ratio_uncertainty: 0.003
    near_exposure_ms: 9
    far_exposure_ms: 15
  spectral_ratio:
    wavelength_nm:
    - 400
    - 500
    - 600
    - 700
    - 800
    - 897.5
    - 905
    - 1080
    - 1260
    - 1440
    - 1630
    ratio:
    - 0.8134
    - 0.8776
    - 0.9469
    - 1.0217
    - 1.1024
    - 1.1872
    - 0.8625
    - 0.9268
    - 0.9979
    - 1.0746
    - 1.1618
    ratio_uncertainty:
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
    - 0.003
  spectrometer_dark:
    near-vis:
      offset_counts:
      - 1500
      counts_per_s:
      - 150
    near-nir:
      offset_counts:
      - 2000
      counts_per_s:
      - 600
    far-vis:
      offset_counts:
      - 1500
      counts_per_s:
      - 150
    far-nir:
      offset_counts:
      - 2000
      counts_per_s:
      - 600
  linearity:
    near-vis:
      counts:
      - 0
      - 48500
      - 50500
      - 52500
      - 54500
      - 56500
      - 58500
      response:
      - 1
      - 0.9612
      - 0.9568
      - 0.9462
      - 0.9282
      - 0.9006
      - 0.8597
    near-nir:
      counts:
      - 0
      - 48000
      - 50000
      - 52000
      - 54000
      - 56000
      - 58000
      response:
      - 1
      - 0.976
      - 0.9722
      - 0.9621
      - 0.9445
      - 0.9173
      - 0.8768
    far-vis:
      counts:
      - 0
      - 48500
      - 50500
      - 52500
      - 54500
      - 56500
      - 58500
      response:
      - 1
      - 0.9612
      - 0.9568
      - 0.9462
      - 0.9282
      - 0.9006
      - 0.8597
    far-nir:
      counts:
      - 0
      - 48000
      - 50000
      - 52000
      - 54000
      - 56000
      - 58000
      response:
      - 1
      - 0.976
      - 0.9722
      - 0.9621
      - 0.9445
      - 0.9173
      - 0.8768
field:
  simulated_heliostats: 12
  tower_height_m: 120
  mirrors:
    area_m2: 115
    reflectance: 0.92
    cosine: 0.8
simulation:
  seed: 1
  sun: real
  telescopes:
    near:
      distance_m: 50
      mount: near-mount
      cooler: near-cooler
      background_pct: 1
    far:
      distance_m: 900
      mount: far-mount
      cooler: far-cooler
      background_pct: 9
validator:
  interval_s: 0.5
