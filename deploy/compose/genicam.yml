# An override for a plant of two GenICam cameras, one on USB3 and one on GigE. Copy it, and fit it:
#   docker compose -p tower -f docker-compose.yml -f deploy/compose/genicam.yml up -d
# hardware.yml has the other kinds of device.

x-unused: &unused {profiles: [unused]}

services:
  prepare:
    environment: {SLANTPATH_PLANT: /mnt/plant}
    volumes: ["${SLANTPATH_PLANT:?name the folder that holds your plant.yaml}:/mnt/plant:ro"]

  # backend: {type: genicam, serial_number: …, transport: usb3}
  near-camera:
    volumes: ["/dev/bus/usb:/dev/bus/usb"]
    device_cgroup_rules: ["c 189:* rw"]
    # Debian's plugdev, to which deploy/udev gives the camera.
    group_add: ["46"]

  # backend: {type: genicam, address: 192.0.2.21}
  far-camera:
    networks: [default, cameras]

  weather: *unused
  near-vis: *unused
  near-nir: *unused
  near-mount: *unused
  near-cooler: *unused
  near-alignment: *unused
  far-vis: *unused
  far-nir: *unused
  far-mount: *unused
  far-cooler: *unused
  far-alignment: *unused

networks:
  # A GigE camera sends its frames to the driver's own address, so that must be on its network.
  cameras:
    driver: macvlan
    # The machine's port to the cameras.
    driver_opts: {parent: eth1}
    # Containers take their addresses from ip_range. Keep the cameras' out of it.
    ipam: {config: [{subnet: 192.0.2.0/24, ip_range: 192.0.2.240/28}]}
