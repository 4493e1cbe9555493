# One release is a plant, with a pod and a Service `RELEASE-NAME:7410` for each service and device.
# With no values it is the simulated plant, with TLS and tokens.

## The plant

# The content of plant.yaml, less `state_dir`, `network` and `security`, which the chart writes.
# With any of `site`, `devices` and `instruments`, nothing of the demo is used. Otherwise each
# section that you give replaces the demo's. `name` defaults to the release's.
# Write a secret as `{file: /run/secrets/SECRET/KEY}`, and the chart mounts that Secret in the pods
# that read the setting. Helm sorts keys, so a GenICam camera's `features` are set in the order of
# their names; if the order of Micro-Manager's `properties` matters, use its `config_file`.
plant: {}

# More files beside plant.yaml, such as the field's layout: `NAME: TEXT`, up to 1 MiB in all.
files: {}

# How much the pods log.
logLevel: info

## The image

image:
  # Build it from deploy/Dockerfile. One that Podman loaded is `localhost/slantpath`.
  repository: slantpath
  # The chart's appVersion if empty.
  tag: ""
  # `sha256:…`, which then decides in place of the tag.
  digest: ""
  # As Kubernetes has it.
  pullPolicy: IfNotPresent
  # The names of Secrets.
  pullSecrets: []

global:
  # The host from which an image comes whose name gives none. CRI-O, and so OpenShift, needs one.
  imageRegistry: ""

## Drivers

# Where a device's driver runs and how it reaches the device, by the device's name. A device on the
# network needs no entry, unless it is a GigE camera. Two devices with the same node and port or
# serial number are refused.
#
# - `NAME.node`: The node's label `kubernetes.io/hostname`.
# - `NAME.deviceResource`: With `node`: the resource under which a device plugin hands out this one
#   device. The pod stays restricted. You install the plugin, and the pod is Pending while that sees
#   no device. A replugged USB device has a new path, so delete the pod.
# - `NAME.hostPath`: With `node`: a folder of the node, `/dev/bus/usb` for spectrometers and USB3
#   cameras, or `/dev` for serial ports and webcams. The pod is privileged, though not root, as
#   Kubernetes has no lesser way to open a mounted device. The namespace must allow that.
# - `NAME.groups`: The numbers of the groups that own the device on the node, as `ls -ln` shows them.
# - `NAME.network`: For a GigE camera: a Multus attachment, such as a `macvlan`, which gives the pod
#   a second interface. It stays restricted. Add `node` if only one reaches the camera.
# - `NAME.hostNetwork`: For a GigE camera, with `node`: the node's own network. The namespace must
#   allow privileged pods. The driver takes the node's ports 7410 and 8410, so a node holds only
#   one. Policies do not guard it, and any `networkPolicy.egress` must allow the node.
# - `NAME.loggerClaim`: Your PersistentVolumeClaim with a logger's file, as of an NFS or SMB share.
#   It is mounted at `/var/lib/logger`, and user 10001 must be able to read the file.
# - `NAME.address`: `HOST:PORT` of a driver that runs outside the cluster. It gets no pod. A camera
#   of Micro-Manager needs this, or an image of your own.
# - `NAME.ownCredentials`: Turns on credentials of its own for a driver outside the cluster, or off
#   for one inside. They are made as `RELEASE-tls-NAME` and `RELEASE-tokens-NAME`.
# - `NAME.existingSecret`: Holds the files of `slantpath credentials driver`. If the services' TLS or
#   tokens are your own Secrets, a driver without this holds the services'.
# - `NAME.resources`: In place of its kind's.
drivers: {}

# A driver's resources, by its device's kind. The limits leave room for full-size frames. There is
# no CPU limit, since throttling would delay a burst.
driverResources:
  camera: {requests: {cpu: 100m, memory: 160Mi}, limits: {memory: 768Mi}}
  spectrometer: {requests: {cpu: 25m, memory: 96Mi}, limits: {memory: 192Mi}}
  weather: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}
  mount: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}
  cooler: {requests: {cpu: 10m, memory: 96Mi}, limits: {memory: 192Mi}}

## Services

# Each has a claim `RELEASE-NAME` of the size `storage`. The claims outlive `helm uninstall`, and an
# install under the same name takes them up.
#
# - `NAME.existingClaim`: Your own claim in its place.
# - `NAME.node`: The node's label `kubernetes.io/hostname`.
# - `NAME.serviceType`: `ClusterIP` by default, or `NodePort` or `LoadBalancer`. Add the outer name
#   to `tls.hosts`, and the callers to `networkPolicy.clients`.
# - `NAME.loadBalancerClass`, `NAME.loadBalancerSourceRanges`: Of its Service.
services:
  processor:
    storage: 30Gi
    resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
  calibration:
    storage: 2Gi
    resources: {requests: {cpu: 10m, memory: 128Mi}, limits: {memory: 512Mi}}
  validator:
    storage: 2Gi
    # It keeps uploads within whatever limit it is given.
    resources: {requests: {cpu: 10m, memory: 192Mi}, limits: {memory: 1Gi}}
  alerting:
    storage: 1Gi
    resources: {requests: {cpu: 25m, memory: 128Mi}, limits: {memory: 384Mi}}

# The cluster's default if empty. SQLite needs a local or block volume, and not NFS.
storageClass: ""

# The services that are stopped, and whose pods idle with their volumes mounted, as for a restore.
# If the release has no values file, end that with `--reset-values`, or Helm keeps this.
maintenance: []

## The gateway

# Modbus, OPC UA, HTTP and the live page. `plant.gateway` names the parts; with none, it is `web`.
# The chart sets each part's `listen_host` and `port`, so Modbus needs `allowed`, and OPC UA its
# certificate.
#
# - `node`, `loadBalancerClass`, `loadBalancerSourceRanges`: As for a service.
gateway:
  # Its pod has no volume and no operate token. It stays ready while the processor is down, so that
  # clients learn of the bad quality.
  enabled: false
  # Of the Service `RELEASE-gateway`, with `web` at 7480, Modbus at 502 and OPC UA at 4840. Any but
  # `ClusterIP` keeps the callers' addresses. Add the outer name to `tls.hosts`.
  serviceType: ClusterIP
  resources: {requests: {cpu: 50m, memory: 192Mi}, limits: {memory: 512Mi}}
  # The NetworkPolicy peers that may reach each part. With none, only `kubectl port-forward` does.
  clients: {web: [], modbus: [], opcua: []}

## Secrets
# The chart makes the certificates and tokens, unless you give your own. Argo CD and `helm template`
# cannot look up what it made and would make new ones, so those Secrets are immutable, and a second
# sync fails. There, give your own, or name the first sync's `RELEASE-tls` and `RELEASE-tokens`.
# Pods take up a changed Secret as they run, and `helm rollback` brings back that revision's.

# The chart's certificates last ten years. To replace them, delete the Secret `RELEASE-tls` and
# upgrade.
tls:
  # It holds `ca.crt`, `tls.crt` and `tls.key`, as of `slantpath credentials create`. Leave `ca.key`
  # out.
  existingSecret: ""
  # `issuerRef: {name: NAME, kind: ClusterIssuer}` has cert-manager make and renew them. The issuer
  # must supply `ca.crt`. Drivers outside the cluster need each new copy.
  certManager: {}
  # The name that services expect in each other's certificate.
  serverName: processor
  # More names and IP addresses by which clients reach the plant.
  hosts: []
  # Whether callers must show a certificate.
  mutual: false

tokens:
  # It holds `read.token` and `operate.token`. To replace the chart's own, edit `RELEASE-tokens` a
  # line at a time, and upgrade after each step, which hands it to the drivers.
  existingSecret: ""

## The network

networkPolicy:
  # The pods then accept calls only from each other, if the cluster enforces policies.
  enabled: true
  # The NetworkPolicy peers that may call the four services, but no driver. A load balancer may
  # replace a caller's address with a node's; allow the one that arrives.
  clients: []
  # Those that may reach port 8410, which has metrics and probes, and no TLS or token.
  monitoring: []
  # NetworkPolicy egress rules. With any, pods reach only these, each other and DNS.
  egress: []

serviceMonitor:
  # For the Prometheus operator.
  enabled: false
  # How often it scrapes.
  interval: 30s
  # The ServiceMonitor's labels.
  labels: {}

## Pods and Services
# These apply to all, and all but the last to one under `services.NAME`, `drivers.NAME` or `gateway`.
# With both, lists are joined, and the pod's own keys and names win.

# For a proxy, give `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, and name in the last an InfluxDB
# inside the cluster and any camera with an HTTP stream. Other calls within the plant take no proxy.
env: []
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
# You make the account. No pod mounts its token.
serviceAccountName: ""
# The chart's own labels cannot be changed.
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

# Whether to leave the user and group ids to the cluster, and allow DNS on port 5353: true, false or
# auto. A `hostPath` driver keeps user 10001, and needs an account that may run privileged pods.
openShift: auto
