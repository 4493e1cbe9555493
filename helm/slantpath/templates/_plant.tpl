{{/* The whole of plant.yaml. Every pod has the same ports, so a new device moves no other. */}}
{{- define "slantpath.plant" -}}
{{- $plant := deepCopy .Values.plant -}}
{{- if not (pick $plant "site" "devices" "instruments") -}}
  {{- range $key, $section := omit (.Files.Get "demo-plant.yaml" | fromYaml) "name" -}}
    {{- if not (hasKey $plant $key) }}{{ $_ := set $plant $key $section }}{{ end -}}
  {{- end -}}
{{- end -}}
{{- $_ := set $plant "name" ($plant.name | default .Release.Name) -}}
{{- $_ := set $plant "devices" ($plant.devices | default dict) -}}
{{- $addresses := dict -}}
{{- if (.Values.gateway | default dict).enabled -}}
  {{- $gateway := $plant.gateway | default dict -}}
  {{- $ports := include "slantpath.gatewayPorts" . | fromYaml -}}
  {{- if not (pick $gateway "web" "modbus" "opcua") }}{{ $_ := set $gateway "web" dict }}{{ end -}}
  {{- range $name, $part := pick $gateway "web" "modbus" "opcua" -}}
    {{- $place := dict "listen_host" "0.0.0.0" "port" (get $ports $name).pod -}}
    {{- $_ := set $gateway $name (merge $place ($part | default dict)) -}}
  {{- end -}}
  {{- $_ := set $plant "gateway" $gateway -}}
  {{- $_ := set $addresses "gateway" (printf "%s-gateway:7410" .Release.Name) -}}
{{- end -}}
{{- range $name := concat (keys .Values.services) (keys $plant.devices) -}}
  {{- $inside := printf "%s-%s:7410" $.Release.Name $name -}}
  {{- $_ := set $addresses $name (dig $name "address" $inside ($.Values.drivers | default dict)) -}}
{{- end -}}
{{ toYaml (omit $plant "state_dir" "network" "security") }}
state_dir: /var/lib/slantpath
network:
  listen_host: 0.0.0.0
  addresses: {{- toYaml $addresses | nindent 4 }}
security:
  public_metrics: true
  own_credentials: {{ include "slantpath.ownCredentials" (dict "root" . "devices" $plant.devices) }}
  tls:
    ca_file: /run/slantpath/tls/ca.crt
    cert_file: /run/slantpath/tls/tls.crt
    key_file: /run/slantpath/tls/tls.key
    server_name: {{ quote .Values.tls.serverName }}
    mutual: {{ .Values.tls.mutual | default false }}
    renewal: {{ include "slantpath.renewal" . | quote }}
  tokens:
    read: {file: /run/slantpath/tokens/read.token}
    operate: {file: /run/slantpath/tokens/operate.token}
{{- end }}

{{/* A pod cannot bind Modbus's usual port, so the Service maps it. */}}
{{- define "slantpath.gatewayPorts" -}}
web: {pod: 7480, service: 7480}
modbus: {pod: 5020, service: 502}
opcua: {pod: 4840, service: 4840}
{{- end }}

{{/* Those of the parts that run, in one service's pod. Only the gateway's has any. */}}
{{- define "slantpath.parts" -}}
{{- range $part, $ports := include "slantpath.gatewayPorts" . | fromYaml }}
{{- if and (eq $.name "gateway") (hasKey ($.plant.gateway | default dict) $part) }}
{{ $part }}: {{ toJson $ports }}
{{- end }}
{{- end }}
{{- end }}

{{/* A digest of what one service reads only as it starts. Its pod is replaced when this changes. */}}
{{- define "slantpath.checksum" -}}
{{- $read := omit .plant "alerting" "gateway" -}}
{{- $device := get .plant.devices .name -}}
{{- /* For those that call no driver. */ -}}
{{- $common := dict "name" .plant.name "security" (omit .plant.security "own_credentials") -}}
{{- if and $device (hasPrefix "simulated" $device.backend.type) -}}
  {{- $read = pick .plant "name" "site" "security" "simulation" "devices" "instruments" -}}
{{- else if $device -}}
  {{- $read = merge (dict "device" $device) $common -}}
  {{- if eq $device.kind "mount" }}{{ $_ := set $read "site" .plant.site }}{{ end -}}
{{- else if eq .name "calibration" -}}
  {{- $read = merge (pick .plant "influxdb" "initial_calibrations") $common -}}
  {{- /* It marks the calibrations of simulated devices, which then serve no real one. */ -}}
  {{- range $name, $each := .plant.devices -}}
    {{- if or (hasPrefix "simulated" $each.backend.type) (eq $each.backend.type "replay") $each.backend.emulated -}}
      {{- $_ := set $read (print "simulated " $name) true -}}
    {{- end -}}
  {{- end -}}
{{- else if eq .name "gateway" -}}
  {{- $read = merge (pick .plant "devices" "instruments" "gateway") $common -}}
{{- else if eq .name "alerting" -}}
  {{- $_ := set $read "alerting" (omit (.plant.alerting | default dict) "rules" "receivers") -}}
{{- end -}}
{{- $text := toJson $read -}}
{{- range $file, $content := .root.Values.files -}}
  {{- if contains $file $text }}{{ $text = print $text (sha256sum $content) }}{{ end -}}
{{- end -}}
{{- sha256sum $text -}}
{{- end }}

{{/* The Secrets that one service's settings name as /run/secrets/SECRET/KEY, as a JSON list. */}}
{{- define "slantpath.namedSecrets" -}}
{{- $own := get .plant.devices .name | default (list .plant.influxdb (get .plant .name)) -}}
{{- if and (eq .name "gateway") .plant.gateway }}{{ $own = .plant.gateway }}{{ end -}}
{{- $names := list -}}
{{- range regexFindAll "/run/secrets/[a-z0-9.-]+" (toJson $own) -1 -}}
  {{- $names = append $names (base .) -}}
{{- end -}}
{{- $names | uniq | sortAlpha | toJson -}}
{{- end }}

{{- define "slantpath.selector" -}}
app.kubernetes.io/name: slantpath
app.kubernetes.io/instance: {{ quote .Release.Name }}
{{- end }}

{{- define "slantpath.labels" -}}
{{ include "slantpath.selector" . }}
app.kubernetes.io/version: {{ quote .Chart.AppVersion }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version | replace "+" "_" }}
{{- end }}
