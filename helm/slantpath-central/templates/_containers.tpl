{{- define "central.selector" -}}
app.kubernetes.io/name: slantpath-central
app.kubernetes.io/instance: {{ quote .root.Release.Name }}
app.kubernetes.io/component: {{ .name }}
{{- end }}

{{/* InfluxDB with no guard before it. */}}
{{- define "central.influxdb" -}}
http://{{ .Release.Name }}-influxdb:8087
{{- end }}

{{- define "central.backupClaim" -}}
{{ .Values.backup.existingClaim | default (print .Release.Name "-backups") }}
{{- end }}

{{/* What differs between the servers. `mounts` has a volume for each folder. */}}
{{- define "central.servers" -}}
{{- $release := .Release.Name -}}
{{- /* The guard takes the usual port, so that no client and no egress rule need change. */ -}}
{{- $port := empty .Values.plants | ternary 8086 8087 -}}
{{- $secret := include "central.secret" . -}}
influxdb:
  user: 1000
  port: {{ $port }}
  health: /health
  data: /var/lib/influxdb2
  image: {{ include "central.image" (list . .Values.influxdb.image) }}
  command: [bash, /opt/slantpath/influxdb-start.sh]
  args: [/entrypoint.sh, influxd]
  checksum: {{ (.Files.Glob "files/*").AsConfig | sha256sum | quote }}
  mounts:
    /tmp: {emptyDir: {}}
    /etc/influxdb2: {emptyDir: {}}
    /opt/slantpath: {configMap: {name: {{ $release }}-influxdb-setup}}
    # A change of these reaches the running pod, so a new plant needs no restart.
    /run/slantpath:
      projected:
        sources:
          - configMap: {name: {{ $release }}-influxdb-users}
          - secret: {name: {{ include "central.plantsSecret" . | quote }}, optional: true}
          - secret:
              name: {{ quote $secret }}
              items:
                - {key: influxdb-admin-password, path: admin.password}
                - {key: influxdb-admin-token, path: admin.token}
                - {key: influxdb-read-password, path: grafana.password}
                {{- if include "central.sharedUser" . }}
                - {key: influxdb-write-password, path: plants.password}
                {{- end }}
    {{- if (.Values.backup).schedule }}
    /var/backups/influxdb: {persistentVolumeClaim: {claimName: {{ include "central.backupClaim" . | quote }}}}
    {{- end }}
  env:
    BACKUPS: /var/backups/influxdb
    INFLUX_HOST: http://127.0.0.1:{{ $port }}
    INFLUXD_HTTP_BIND_ADDRESS: ":{{ $port }}"
    INFLUXD_REPORTING_DISABLED: "true"
    SLANTPATH_RETENTION: {{ .Values.influxdb.retention | default "" | quote }}
    SLANTPATH_SECRETS: /run/slantpath
    SLANTPATH_USERS: /run/slantpath/users.conf
grafana:
  user: 472
  port: 3000
  health: /api/health
  data: /var/lib/grafana
  image: {{ include "central.image" (list . .Values.grafana.image) }}
  checksum: {{ include "central.readPassword" . | sha256sum | quote }}
  mounts:
    /tmp: {emptyDir: {}}
    /var/log/grafana: {emptyDir: {}}
    /etc/grafana/provisioning/datasources: {configMap: {name: {{ $release }}-grafana-sources}}
    /etc/grafana/provisioning/dashboards: {configMap: {name: {{ $release }}-grafana-providers}}
    /etc/grafana/dashboards: {configMap: {name: {{ $release }}-grafana-dashboards}}
  env:
    GF_ANALYTICS_REPORTING_ENABLED: "false"
    GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    GF_PLUGINS_PREINSTALL_DISABLED: "true"
    {{- with .Values.grafana.host }}
    GF_SERVER_ROOT_URL: https://{{ . }}
    {{- end }}
  secrets:
    GF_SECURITY_ADMIN_PASSWORD: grafana-admin-password
    GF_SECURITY_SECRET_KEY: grafana-secret-key
    INFLUXDB_READ_PASSWORD: influxdb-read-password
{{- if (.Values.watch).receivers }}
watch:
  user: 10001
  port: 8410
  health: /healthz
  readinessProbe: /readyz
  data: /var/lib/slantpath
  image: {{ include "central.image" (list . (.Values.watch.image | default (print "slantpath:" .Chart.AppVersion))) }}
  args: [fleet, watch]
  checksum: {{ include "central.fleet" . | sha256sum | quote }}
  mounts:
    /tmp: {emptyDir: {}}
    /etc/slantpath: {configMap: {name: {{ $release }}-watch}}
    /run/slantpath:
      secret:
        secretName: {{ quote $secret }}
        items: [{key: influxdb-read-password, path: influxdb.password}]
    {{- range regexFindAll "\"/run/secrets/[^/\"]+/" (toJson .Values.watch.receivers) -1 | uniq }}
    /run/secrets/{{ base . }}: {secret: {secretName: {{ base . | quote }}}}
    {{- end }}
  env:
    SLANTPATH_FLEET: /etc/slantpath/fleet.yaml
{{- end }}
{{- end }}

{{/* The settings of `slantpath fleet watch`. */}}
{{- define "central.fleet" -}}
{{- $names := list -}}
{{- range .Values.plants }}{{ $names = append $names .name }}{{ end -}}
name: {{ quote .Release.Name }}
state_dir: /var/lib/slantpath
metrics: {listen_host: 0.0.0.0, port: 8410}
influxdb:
  url: {{ include "central.influxdb" . }}
  username: grafana
  password: {file: /run/slantpath/influxdb.password}
plants: {{ toJson $names }}
retired: {{ .Values.watch.retired | default list | toJson }}
silent_after_s: {{ .Values.watch.silentAfterSeconds | default 600 }}
receivers: {{ toJson .Values.watch.receivers }}
{{- end }}
