{{- $made := dict }}
{{- if not .Values.existingSecret }}
{{- $_ := set $made (include "central.secret" .) (list "influxdb-admin-password" "influxdb-admin-token" "influxdb-read-password" "influxdb-write-password" "grafana-admin-password" "grafana-secret-key") }}
{{- end }}
{{- if and .Values.plants (not .Values.existingPlantsSecret) }}
{{- $keys := list }}
{{- range include "central.users" . | fromJsonArray }}{{ $keys = append $keys (print . ".password") }}{{ end }}
{{- $_ := set $made (include "central.plantsSecret" .) $keys }}
{{- end }}
{{- range $name, $keys := $made }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  annotations: {{- include "central.kept" $ | nindent 4 }}
{{- if not (include "central.seesCluster" $) }}
# The next rendering will have other passwords, which the cluster must refuse. To go on, name this
# Secret in existingSecret or existingPlantsSecret.
immutable: true
{{- end }}
data: {{- include "central.passwords" (dict "root" $ "name" $name "keys" $keys) | indent 2 }}
{{- end }}
