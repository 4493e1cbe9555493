# An invented plant with only a weather mast, whose logger's software writes a file to a share.
# The chart makes its certificates and tokens.
plant:
  name: mast
  site: {latitude_deg: 31.05, longitude_deg: -6.87, elevation_m: 1280}
  influxdb:
    url: https://influxdb.example.org
    username: plants
    password: {file: /run/secrets/influxdb/password}
  devices:
    mast:
      kind: weather
      backend:
        type: logger
        path: /var/lib/logger/Mast_Minute.dat
        time_zone: UTC
        columns:
          dni_w_per_m2: CHP1_Avg
          visibility_m: {name: CS125_Vis, unit: m}
  instruments:
    weather: mast
    pyrheliometer: {device: mast}
    visibility: {device: mast, max_range_m: 75000}

drivers:
  # A PersistentVolumeClaim of that share. The driver has it at /var/lib/logger, and only reads.
  mast: {loggerClaim: logger-share}
