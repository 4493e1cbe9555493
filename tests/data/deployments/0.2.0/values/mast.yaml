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
  gateway:
    web: {}
    modbus: {allowed: [192.0.2.16/28]}
    # Two Secrets: the files of `slantpath credentials opcua`, and the clients' certificates.
    opcua:
      cert_file: /run/secrets/opcua/opcua.crt
      key_file: /run/secrets/opcua/opcua.key
      trusted_clients: [/run/secrets/opcua-clients]

drivers:
  # A PersistentVolumeClaim of that share. The driver has it at /var/lib/logger, and only reads.
  mast: {loggerClaim: logger-share}

gateway:
  enabled: true
  serviceType: LoadBalancer
  clients:
    web: [{ipBlock: {cidr: 198.51.100.0/24}}]
    modbus: [{ipBlock: {cidr: 192.0.2.16/28}}]
    opcua: [{ipBlock: {cidr: 192.0.2.16/28}}]
