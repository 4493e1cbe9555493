# An invented plant with two GenICam cameras, one on USB3 and one on GigE, each at a node of its own.
plant:
  name: genicam
  site: {latitude_deg: 37.56, longitude_deg: -5.33, elevation_m: 170}
  devices:
    near-camera:
      kind: camera
      exposure_ms: 9
      backend: {type: genicam, serial_number: "40012345", transport: usb3}
    far-camera:
      kind: camera
      exposure_ms: 15
      backend: {type: genicam, address: 192.0.2.21}
  instruments:
    cameras:
      near: {device: near-camera, distance_m: 82.88}
      far: {device: far-camera, distance_m: 824.51}

drivers:
  # On Debian, group 46 is plugdev, to which deploy/udev gives the camera.
  near-camera: {node: near-pc, hostPath: /dev/bus/usb, groups: [46]}
  # With Multus, write `network: NAME` in place of hostNetwork, and the pod stays restricted.
  far-camera: {node: far-pc, hostNetwork: true}
