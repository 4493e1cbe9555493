# An invented plant with two ORCA cameras, each on a Windows PC, and a weather mast on RS-485.
# The chart makes its certificates and tokens.
plant:
  name: cameras
  site: {latitude_deg: 37.56, longitude_deg: -5.33, elevation_m: 170}
  influxdb:
    url: https://influxdb.example.org
    username: plants
    password: {file: /run/secrets/influxdb/password}
  devices:
    near-camera:
      kind: camera
      exposure_ms: 9
      backend: &orca
        type: micro-manager
        adapter_paths: ['C:\Program Files\Micro-Manager-2.0']
        adapter: HamamatsuHam
        device: HamamatsuHam_DCAM
    far-camera: {kind: camera, exposure_ms: 15, backend: *orca}
    mast:
      kind: weather
      backend:
        type: modbus-rtu
        serial_port: /dev/ttyUSB0
        registers:
          temperature_c: {table: input, address: 31, scale: 0.1}
          humidity_pct: {table: input, address: 10, scale: 0.1}
          dni_w_per_m2: {unit_id: 2, address: 4, data_type: float32}
  instruments:
    weather: mast
    cameras:
      near: {device: near-camera, distance_m: 82.88}
      far: {device: far-camera, distance_m: 824.51}

drivers:
  near-camera: {address: "192.0.2.11:7410", ownCredentials: true}
  far-camera: {address: "192.0.2.12:7410", ownCredentials: true}
  # On Debian, group 20 is dialout.
  mast: {node: mast-pc, deviceResource: devices.example.org/rs485, groups: [20]}
