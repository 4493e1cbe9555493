apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-influxdb-setup
data: {{- (.Files.Glob "files/*").AsConfig | nindent 2 }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-influxdb-users
data:
  users.conf: |
    grafana read
    plants {{ if include "central.sharedUser" . }}write{{ else }}none{{ end }}
    {{- range include "central.users" . | fromJsonArray }}
    {{ . }} read,write
    {{- end }}
{{- if (.Values.watch).receivers }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-watch
data:
  fleet.yaml: | {{- include "central.fleet" . | nindent 4 }}
{{- end }}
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
        url: {{ include "central.influxdb" . }}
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
