# An invented plant with both instruments, in the central cluster. Its Secrets are made beforehand,
# its control software calls it through a load balancer, and its traffic is limited both ways.
plant:
  name: both
  site: {latitude_deg: 31.06, longitude_deg: -6.87, elevation_m: 1280}
  influxdb:
    url: http://central-influxdb.central:8086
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
        type: modbus-tcp
        host: 192.0.2.40
        registers:
          humidity_pct: {address: 10, scale: 0.1}
          dni_w_per_m2: {address: 4, data_type: float32}
    near-vis: {kind: spectrometer, backend: {type: seabreeze, serial_number: FLMS00002, usb_product_id: 0x101E}}
    near-mount: {kind: mount, base: {heading_deg: 0}, backend: {type: alpaca, host: 192.0.2.20}}
    far-vis: {kind: spectrometer, backend: {type: seabreeze, serial_number: FLMS00003, usb_product_id: 0x101E}}
    far-mount: {kind: mount, base: {heading_deg: 0}, backend: {type: alpaca, host: 192.0.2.30}}
    far-alignment:
      kind: camera
      exposure_ms: 33
      timeout_s: 10
      backend: {type: opencv, url: {file: /run/secrets/far-alignment/url}}
  instruments:
    weather: mast
    cameras:
      near: {device: near-camera, distance_m: 90}
      far: {device: far-camera, distance_m: 1010}
    spectrometers:
      near:
        distance_m: 50
        vis: near-vis
        mount: near-mount
        white: {azimuth_deg: 180, altitude_deg: 5}
        black: {azimuth_deg: 182.876, altitude_deg: 5}
      far:
        distance_m: 900
        vis: far-vis
        mount: far-mount
        white: {azimuth_deg: 180, altitude_deg: 5}
        black: {azimuth_deg: 180.16, altitude_deg: 5}
        alignment: {camera: far-alignment, mrad_per_px: 0.05, max_offset_mrad: 0.4, max_step_mrad: 1.2}
  field: {layout: field.csv, tower_height_m: 240}
  alerting:
    rules:
      high_extinction: {threshold: 15}
    receivers:
      chat: {kind: webhook, url: {file: /run/secrets/chat/url}}

# Give a real layout with --set-file 'files.field\.csv=layout.csv'.
files:
  field.csv: |
    id,x,y,z
    A1,0,300,0
    A2,420,650,2
    A3,-800,1100,5

drivers:
  near-camera: {address: "192.0.2.11:7410"}
  far-camera: {address: "192.0.2.12:7410"}
  near-vis: {node: near-pc, deviceResource: devices.example.org/flame, groups: [46]}
  far-vis: {node: far-pc, deviceResource: devices.example.org/flame, groups: [46]}

services:
  processor: {node: control-room, serviceType: LoadBalancer, storage: 50Gi}

tls: {existingSecret: plant-keys, mutual: true}
tokens: {existingSecret: plant-keys}

networkPolicy:
  clients:
    - ipBlock: {cidr: 198.51.100.0/24}
  egress:
    # The devices and the cameras' PCs, InfluxDB, and the webhook.
    - to: [{ipBlock: {cidr: 192.0.2.0/24}}]
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: central}
      ports: [{port: 8086}]
    - ports: [{port: 443}]
