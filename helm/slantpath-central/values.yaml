# One release is what all plants share: InfluxDB, Grafana, and a watch that pages someone when a plant
# falls silent. The resources are estimates, and were not measured.

## The plants

# Each gets an InfluxDB user and a password of its own, and is expected to write: `{name: NAME}`, as
# in its plant.yaml. The user has that name too, unless `user` gives another, as it must for a name
# with a space. A plant that is taken off the list is revoked, and its data stay. The first entry
# restarts InfluxDB, and later ones do not.
plants: []

## InfluxDB

influxdb:
  image: influxdb:2.9.1
  storage: 50Gi
  resources: {requests: {cpu: 250m, memory: 1Gi}, limits: {memory: 4Gi}}
  # With a host there is an Ingress, which passes `/write`, and with `plants` also `/query`. Inside
  # the cluster it speaks plain HTTP.
  host: ""
  # The Secret with that Ingress's certificate.
  tlsSecret: ""
  # The NetworkPolicy peers that may connect beside this chart's pods, such as the ingress controller.
  clients: []
  # Those that may go past the guard, by the Service's port 8087, which also has InfluxDB's own pages.
  directClients: []
  # The user `plants`, with `influxdb-write-password`. It can only write, so a plant that uses it
  # cannot see that InfluxDB has lost data, and heals it only slowly.
  sharedUser: true
  # How long points are kept, in `h`, `d` or `w`, or "0" for ever. A shorter one deletes data. If this
  # is empty, the bucket keeps what it has.
  retention: ""
  # With `plants`, this takes port 8086, on IPv4. It passes only `/write`, `/ping`, and a GET of
  # `/query` with `SELECT` or `SHOW` statements, so that no plant can delete.
  guard:
    image: nginx:1.30-alpine-slim
    resources: {requests: {cpu: 10m, memory: 16Mi}, limits: {memory: 256Mi}}

## Grafana

grafana:
  image: grafana/grafana:12.4.12
  # This volume is not backed up.
  storage: 2Gi
  resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
  # With a host there is an Ingress. Inside the cluster it speaks plain HTTP.
  host: ""
  # The Secret with that Ingress's certificate.
  tlsSecret: ""
  # The NetworkPolicy peers that may connect.
  clients: []

## The watch
# It runs `slantpath fleet watch` if there is a receiver, under the release's name and with Grafana's
# user.

watch:
  # As `alerting.receivers` of a plant. Write a secret as `{file: /run/secrets/SECRET/KEY}`, and the
  # chart mounts that Secret.
  receivers: {}
  # How long a plant may be silent. Keep it above three minutes.
  silentAfterSeconds: 600
  # The names of plants that are to be silent.
  retired: []
  # Slantpath's own. If this is empty, the image that was loaded as `slantpath:VERSION`.
  image: ""
  # Of the claim `RELEASE-watch`.
  storage: 1Gi
  resources: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 256Mi}}
  # The NetworkPolicy peers that may read its metrics, at port 8410.
  clients: []

## Backups
# Each is a whole copy of the bucket, in a folder named by its time.

backup:
  # As for cron, in UTC. If this is empty, there are no backups.
  schedule: ""
  # How many are kept.
  keep: 7
  # Their volume, which InfluxDB's pod mounts too.
  storage: 100Gi
  # Put it on other storage than InfluxDB's.
  storageClass: ""
  # Your own claim in its place.
  existingClaim: ""
  # Of the job, which runs on InfluxDB's node.
  resources: {requests: {cpu: 100m, memory: 64Mi}, limits: {memory: 1Gi}}

## Secrets
# The chart makes the passwords, unless you give your own. Argo CD and `helm template` cannot look up
# what it made and would make new ones, so those Secrets are immutable, and a second sync fails. There,
# give your own, or name the first sync's. The claims and the chart's Secrets outlive `helm uninstall`.

# It holds `influxdb-admin-password`, `influxdb-admin-token`, `influxdb-read-password`,
# `influxdb-write-password`, `grafana-admin-password` and `grafana-secret-key`. The three of an admin
# are taken at the first start only, so change one in the server as well as here.
existingSecret: ""
# It holds `USER.password` for each of `plants`, of 8 to 72 characters.
existingPlantsSecret: ""

## The cluster

global:
  # The host from which images come whose names give none: Docker Hub's, or your mirror's. CRI-O, and
  # so OpenShift, needs it.
  imageRegistry: ""

# The names of Secrets.
imagePullSecrets: []

# Whether the cluster chooses the user ids: true, false or auto.
openShift: auto

# The cluster's default if empty.
storageClass: ""

# Of both Ingresses.
ingress:
  className: ""
  annotations: {}

networkPolicy:
  # Only this keeps a pod from going past the guard, so the cluster must enforce it.
  enabled: true

## Pods and Services
# These apply to all, or to one under `influxdb`, `grafana` or `watch`.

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
# Each key replaces the chart's own. A null takes one away.
podSecurityContext: {}
# Likewise.
securityContext: {}
extraVolumes: []
extraVolumeMounts: []
