# docs/fleet.md explains these, and deploy/plants/central.yaml is an example.

# Each gets an InfluxDB user of its own, and is expected to write: `{name: NAME}`, as in its
# plant.yaml. The user has that name too, unless `user` gives another.
plants: []

influxdb:
  image: influxdb:2.9.1
  storage: 50Gi
  resources: {requests: {cpu: 250m, memory: 1Gi}, limits: {memory: 4Gi}}
  # With a host there is an Ingress, whose certificate is in this Secret.
  host: ""
  tlsSecret: ""
  # Who may connect, beside this chart's pods: NetworkPolicy peers.
  clients: []
  # Who may go past the guard, by the Service's port 8087.
  directClients: []
  # The user `plants`, who can only write.
  sharedUser: true
  # Such as 520w, or "0" for ever. If this is empty, the bucket keeps what it has.
  retention: ""
  # With `plants`, it lets clients write and read, and nothing else.
  guard:
    image: nginx:1.30-alpine-slim
    resources: {requests: {cpu: 10m, memory: 16Mi}, limits: {memory: 256Mi}}

grafana:
  image: grafana/grafana:12.4.12
  storage: 2Gi
  resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
  host: ""
  tlsSecret: ""
  clients: []

# Pages someone when a plant falls silent. It runs if there is a receiver.
watch:
  # As `alerting.receivers` of a plant. Write a secret as {file: /run/secrets/SECRET/KEY}.
  receivers: {}
  silentAfterSeconds: 600
  # The names of plants that are to be silent.
  retired: []
  # Slantpath's own. If this is empty, the image that was loaded as slantpath:VERSION.
  image: ""
  storage: 1Gi
  resources: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 256Mi}}
  # Who may read its metrics.
  clients: []

backup:
  # As for cron, in UTC. If this is empty, there are no backups.
  schedule: ""
  keep: 7
  storage: 100Gi
  storageClass: ""
  existingClaim: ""
  resources: {requests: {cpu: 100m, memory: 64Mi}, limits: {memory: 1Gi}}

# It holds influxdb-admin-password, influxdb-admin-token, influxdb-read-password,
# influxdb-write-password, grafana-admin-password and grafana-secret-key.
# The chart makes them if this is empty.
existingSecret: ""
# Likewise, with USER.password for each of `plants`.
existingPlantsSecret: ""

global:
  # The host from which images come whose names give none. CRI-O, and so OpenShift, needs it.
  imageRegistry: ""

# The names of Secrets.
imagePullSecrets: []

# For all pods and their Services. Each of `influxdb`, `grafana` and `watch` takes them too.
env: []
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
serviceAccountName: ""
podLabels: {}
podAnnotations: {}
serviceLabels: {}
serviceAnnotations: {}
podSecurityContext: {}
securityContext: {}
extraVolumes: []
extraVolumeMounts: []

# Whether the cluster chooses the user ids: true, false or auto.
openShift: auto

storageClass: ""

ingress:
  className: ""
  annotations: {}

networkPolicy:
  enabled: true
