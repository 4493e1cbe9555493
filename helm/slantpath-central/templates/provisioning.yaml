apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-influxdb-setup
data:
  # The image runs this once, on an empty volume. Neither Grafana nor a plant gets the admin's token.
  users.sh: |
    #!/bin/sh
    set -eu
    bucket="$DOCKER_INFLUXDB_INIT_BUCKET_ID"
    influx v1 dbrp create --bucket-id "$bucket" --db slantpath --rp autogen --default
    influx v1 auth create --username grafana --password "$READ_PASSWORD" --read-bucket "$bucket"
    influx v1 auth create --username plants --password "$WRITE_PASSWORD" --write-bucket "$bucket"
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-grafana-sources
data:
  influxdb.yaml: |
    apiVersion: 1
    datasources:
      - name: Slantpath
        uid: slantpath-influxdb
        type: influxdb
        access: proxy
        url: http://{{ .Release.Name }}-influxdb:8086
        isDefault: true
        basicAuth: true
        basicAuthUser: grafana
        jsonData: {version: InfluxQL, dbName: slantpath, httpMode: GET}
        secureJsonData:
          basicAuthPassword: $INFLUXDB_READ_PASSWORD
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-grafana-providers
data:
  slantpath.yaml: |
    apiVersion: 1
    providers:
      - name: slantpath
        folder: Slantpath
        type: file
        # Above 10 s Grafana polls. Its file watcher can miss a ConfigMap's change.
        updateIntervalSeconds: 30
        options: {path: /etc/grafana/dashboards}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-grafana-dashboards
data:
  {{- range $path, $_ := .Files.Glob "dashboards/*.json" }}
  {{ base $path }}: {{ $.Files.Get $path | fromJson | toJson | quote }}
  {{- else }}
  {{- fail "dashboards: holds no JSON file; run scripts/generate" }}
  {{- end }}
