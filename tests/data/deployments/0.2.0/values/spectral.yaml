# An invented plant with the two telescopes, whose spectrometers are on USB. It has no device
# plugin, so those four drivers are privileged. Certificates come from cert-manager.
plant:
  name: spectral
  site: {latitude_deg: -22.77, longitude_deg: -69.48, elevation_m: 1500}
  influxdb:
    url: https://influxdb.example.org
    username: plants
    password: {file: /run/secrets/influxdb/password}
  devices:
    near-vis: {kind: spectrometer, backend: {type: seabreeze, serial_number: FLMS00002, usb_product_id: 0x101E}}
    near-mount: {kind: mount, base: {heading_deg: 0}, backend: {type: alpaca, host: 192.0.2.20}}
    near-nir: {kind: spectrometer, backend: {type: seabreeze, serial_number: NQ51A0002, usb_product_id: 0x1026}}
    near-cooler:
      kind: cooler
      backend:
        type: modbus-tcp
        host: 192.0.2.21
        registers: &cooler
          temperature_c: {table: input, address: 0, scale: 0.1}
          set_point_c: {address: 1, scale: 0.1}
    far-vis: {kind: spectrometer, backend: {type: seabreeze, serial_number: FLMS00003, usb_product_id: 0x101E}}
    far-mount: {kind: mount, base: {heading_deg: 0}, backend: {type: alpaca, host: 192.0.2.30}}
    far-nir: {kind: spectrometer, backend: {type: seabreeze, serial_number: NQ51A0003, usb_product_id: 0x1026}}
    far-cooler: {kind: cooler, backend: {type: modbus-tcp, host: 192.0.2.31, registers: *cooler}}
  instruments:
    spectrometers:
      near:
        distance_m: 50
        vis: near-vis
        nir: near-nir
        mount: near-mount
        cooler: near-cooler
        white: {azimuth_deg: 0, altitude_deg: 5}
        black: {azimuth_deg: 2.876, altitude_deg: 5}
      far:
        distance_m: 900
        vis: far-vis
        nir: far-nir
        mount: far-mount
        cooler: far-cooler
        white: {azimuth_deg: 0, altitude_deg: 5}
        black: {azimuth_deg: 0.16, altitude_deg: 5}

# On Debian, group 46 is plugdev, to which deploy/udev gives the spectrometers.
drivers:
  near-vis: &near {node: near-pc, hostPath: /dev/bus/usb, groups: [46]}
  near-nir: *near
  far-vis: &far {node: far-pc, hostPath: /dev/bus/usb, groups: [46]}
  far-nir: *far

tls:
  certManager:
    issuerRef: {name: plant-ca, kind: Issuer}

serviceMonitor: {enabled: true}
networkPolicy:
  monitoring:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
