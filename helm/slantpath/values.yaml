# docs/helm.md explains these, and deploy/plants has examples.

image:
  repository: slantpath
  # The chart's appVersion if empty.
  tag: ""
  # sha256:…, which then decides in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

global:
  # The host from which an image comes whose name gives none. CRI-O, and so OpenShift, needs one.
  imageRegistry: ""

# The content of plant.yaml, less `state_dir`, `network` and `security`, which the chart writes.
# With none of `site`, `devices` and `instruments`, it is the simulated plant.
plant: {}

# More files beside plant.yaml, such as the field's layout: NAME: TEXT.
files: {}

# Where a device's driver runs and how it reaches the device, by the device's name.
drivers: {}

# A driver's resources, by its device's kind, unless its entry in `drivers` has its own.
driverResources:
  camera: {requests: {cpu: 100m, memory: 160Mi}, limits: {memory: 768Mi}}
  spectrometer: {requests: {cpu: 25m, memory: 96Mi}, limits: {memory: 192Mi}}
  weather: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}
  mount: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}
  cooler: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}

services:
  processor:
    storage: 30Gi
    resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
  calibration:
    storage: 2Gi
    resources: {requests: {cpu: 10m, memory: 128Mi}, limits: {memory: 512Mi}}
  validator:
    storage: 2Gi
    resources: {requests: {cpu: 10m, memory: 192Mi}, limits: {memory: 1Gi}}
  alerting:
    storage: 1Gi
    resources: {requests: {cpu: 25m, memory: 128Mi}, limits: {memory: 384Mi}}

# Modbus, OPC UA, HTTP and the live page. `plant.gateway` names the parts; with none, it is `web`.
gateway:
  enabled: false
  serviceType: ClusterIP
  resources: {requests: {cpu: 50m, memory: 192Mi}, limits: {memory: 512Mi}}
  # Who may reach each part: lists of NetworkPolicy peers.
  clients: {web: [], modbus: [], opcua: []}

# For all pods and their Services. Each of `services`, `drivers` and `gateway` takes them too.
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
# Keys in place of the chart's own. A null takes one away.
podSecurityContext: {}
securityContext: {}
extraVolumes: []
extraVolumeMounts: []

# Whether to leave the user ids to the cluster, and allow its DNS port: true, false or auto.
openShift: auto

# The cluster's default if empty. SQLite needs a local or block volume, and not NFS.
storageClass: ""

# The services whose pods idle with their volumes mounted, as for a restore.
maintenance: []

logLevel: info

# The chart makes the certificates, unless one of `existingSecret` and `certManager` is given.
tls:
  # It holds ca.crt, tls.crt and tls.key.
  existingSecret: ""
  # `issuerRef: {name: NAME, kind: ClusterIssuer}`. The issuer must supply ca.crt.
  certManager: {}
  # The name that services expect in each other's certificate.
  serverName: processor
  # More names and IP addresses by which clients reach the plant.
  hosts: []
  mutual: false

tokens:
  # It holds read.token and operate.token. The chart makes them if this is empty.
  existingSecret: ""

networkPolicy:
  enabled: true
  # Who else may call the four services, and who may read metrics: lists of NetworkPolicy peers.
  clients: []
  monitoring: []
  # NetworkPolicy egress rules. With any, pods reach only these, each other and DNS.
  egress: []

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
