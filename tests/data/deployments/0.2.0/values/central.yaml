# Values of helm/slantpath-central: the InfluxDB and Grafana that the example plants share.
plants:
  - name: both
  - name: cameras
  - name: mast
  - name: spectral

watch:
  image: registry.example.org/slantpath:0.2.0
  receivers:
    pager: {kind: alertmanager, url: "http://alertmanager.monitoring:9093"}
    chat: {kind: webhook, url: {file: /run/secrets/chat/url}}

backup:
  schedule: "30 1 * * *"

ingress:
  className: traefik
  annotations: {cert-manager.io/cluster-issuer: public}

influxdb:
  storage: 100Gi
  host: influxdb.example.org
  tlsSecret: influxdb-tls
  clients:
    - &ingress-controller
      namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: traefik}
    # Plants in this cluster, in any namespace.
    - namespaceSelector: {}
      podSelector:
        matchLabels: {app.kubernetes.io/name: slantpath}

grafana:
  host: grafana.example.org
  tlsSecret: grafana-tls
  clients: [*ingress-controller]
