# The simulated plant, with InfluxDB and Grafana. docs/operating/compose.md is its manual.

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: {driver: json-file, options: {max-size: 10m, max-file: "3"}}

# Docker hands its own proxy settings to every container, and no proxy can reach these.
x-direct: &direct
  NO_PROXY: &near influxdb,localhost,127.0.0.1,${NO_PROXY:-}
  no_proxy: *near

x-slantpath: &slantpath
  <<: *confined
  image: slantpath:0.2.0
  # `prepare` builds the image.
  pull_policy: never
  init: true
  environment: {<<: *direct, SLANTPATH_CONFIG: /etc/slantpath/plant.yaml}

x-prepared: &prepared
  prepare: {condition: service_completed_successfully}

# A driver sees only its own folder of the volume. `prepare` makes it after the container is made,
# so Docker must not copy the image's files into it.
x-own: &own {type: volume, source: settings, target: /etc/slantpath, read_only: true}

x-driver: &driver
  <<: *slantpath
  depends_on: *prepared
  healthcheck:
    test: [CMD, slantpath, health, --address, "127.0.0.1:7410"]
    interval: 30s
    timeout: 20s
    start_period: 2m

x-service: &service
  <<: *driver
  depends_on:
    history: {condition: service_completed_successfully}
  volumes: ["settings:/etc/slantpath:ro", "state:/var/lib/slantpath"]
  stop_grace_period: 30s

services:
  prepare:
    <<: *slantpath
    build: {context: ., dockerfile: deploy/Dockerfile}
    entrypoint: [python, /opt/compose/prepare.py]
    command: [/etc/slantpath, /mnt/authority, /mnt/influxdb, /mnt/grafana]
    environment: {}
    restart: "no"
    network_mode: none
    volumes:
      - ./deploy/compose:/opt/compose:ro
      - settings:/etc/slantpath
      - authority:/mnt/authority
      - influxdb-secrets:/mnt/influxdb
      - grafana-secrets:/mnt/grafana

  history:
    <<: *slantpath
    entrypoint: [python, /opt/compose/history.py]
    command: ["${SLANTPATH_HISTORY_DAYS:-400}"]
    restart: "no"
    network_mode: none
    depends_on: *prepared
    volumes:
      - ./deploy/compose:/opt/compose:ro
      - settings:/etc/slantpath:ro
      - state:/var/lib/slantpath

  processor: {<<: *service, command: [serve, processor], ports: ["127.0.0.1:7410:7410"]}
  calibration: {<<: *service, command: [serve, calibration], ports: ["127.0.0.1:7411:7410"]}
  validator: {<<: *service, command: [serve, validator], ports: ["127.0.0.1:7412:7410"]}
  alerting: {<<: *service, command: [serve, alerting], ports: ["127.0.0.1:7413:7410"]}
  gateway:
    <<: *driver
    command: [serve, gateway]
    ports: ["127.0.0.1:7480:7480"]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/gateway}}]

  near-camera:
    <<: *driver
    command: [serve, near-camera]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-camera}}]
  far-camera:
    <<: *driver
    command: [serve, far-camera]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-camera}}]
  weather:
    <<: *driver
    command: [serve, weather]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/weather}}]
  near-vis:
    <<: *driver
    command: [serve, near-vis]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-vis}}]
  near-nir:
    <<: *driver
    command: [serve, near-nir]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-nir}}]
  near-mount:
    <<: *driver
    command: [serve, near-mount]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-mount}}]
  near-cooler:
    <<: *driver
    command: [serve, near-cooler]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-cooler}}]
  near-alignment:
    <<: *driver
    command: [serve, near-alignment]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/near-alignment}}]
  far-vis:
    <<: *driver
    command: [serve, far-vis]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-vis}}]
  far-nir:
    <<: *driver
    command: [serve, far-nir]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-nir}}]
  far-mount:
    <<: *driver
    command: [serve, far-mount]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-mount}}]
  far-cooler:
    <<: *driver
    command: [serve, far-cooler]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-cooler}}]
  far-alignment:
    <<: *driver
    command: [serve, far-alignment]
    volumes: [{<<: *own, volume: {nocopy: true, subpath: own/far-alignment}}]

  influxdb:
    <<: *confined
    image: influxdb:2.9.1
    # As its own user from the start, it needs no capability. The group reads its secrets.
    user: "1000:1000"
    group_add: ["10001"]
    depends_on: *prepared
    entrypoint: [bash, /opt/compose/influxdb-start.sh]
    command: [/entrypoint.sh, influxd]
    environment:
      SLANTPATH_USERS: /opt/compose/influxdb-users.conf
      SLANTPATH_SECRETS: /run/slantpath
      SLANTPATH_RETENTION: "${SLANTPATH_RETENTION:-}"
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - ./deploy/compose:/opt/compose:ro
      - influxdb-secrets:/run/slantpath:ro
      - influxdb-settings:/etc/influxdb2
      - influxdb:/var/lib/influxdb2
    ports: ["127.0.0.1:8086:8086"]
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 10s
      start_period: 2m

  grafana:
    <<: *confined
    image: grafana/grafana:12.4.12
    group_add: ["10001"]
    depends_on:
      influxdb: {condition: service_healthy}
    environment:
      <<: *direct
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/slantpath/admin.password
      GF_SECURITY_SECRET_KEY__FILE: /run/slantpath/secret.key
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/control-room.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-secrets:/run/slantpath:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 2m

volumes:
  authority:
  settings:
  state:
  influxdb:
  influxdb-secrets:
  influxdb-settings:
  grafana:
  grafana-secrets:
