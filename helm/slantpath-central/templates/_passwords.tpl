{{- define "central.secret" -}}
{{ .Values.existingSecret | default (print .Release.Name "-passwords") }}
{{- end }}

{{- define "central.plantsSecret" -}}
{{ .Values.existingPlantsSecret | default (print .Release.Name "-plants") }}
{{- end }}

{{- define "central.sharedUser" -}}
{{ if ne (toString .Values.influxdb.sharedUser) "false" }}true{{ end }}
{{- end }}

{{/* The InfluxDB user of each of `plants`. */}}
{{- define "central.users" -}}
{{- $users := list -}}
{{- range $index, $plant := .Values.plants -}}
  {{- $user := $plant.user | default $plant.name -}}
  {{- if not (regexMatch "^[A-Za-z0-9][A-Za-z0-9_.-]*$" $user) -}}
    {{- fail (printf "plants[%d].user: is required, since %q has more than letters, digits and _.-" $index $user) -}}
  {{- else if has $user (concat $users (list "admin" "grafana" "plants")) -}}
    {{- fail (printf "plants[%d]: the user %s is taken; give this plant another `user`" $index $user) -}}
  {{- end -}}
  {{- $users = append $users $user -}}
{{- end -}}
{{- toJson $users -}}
{{- end }}

{{/* Under `helm template`, and so under Argo CD, a lookup gives nothing, not even an empty list. */}}
{{- define "central.seesCluster" -}}
{{- if not (hasKey . "seesCluster") -}}
  {{- $_ := set . "seesCluster" (lookup "v1" "Secret" .Release.Namespace "" | empty | not) -}}
{{- end -}}
{{- if .seesCluster }}true{{ end -}}
{{- end }}

{{/* A Secret's data: what it has in the cluster, or else new passwords, the same at each call. */}}
{{- define "central.passwords" -}}
{{- $memo := print "passwords/" .name -}}
{{- if not (hasKey .root $memo) -}}
  {{- $_ := set .root $memo ((lookup "v1" "Secret" .root.Release.Namespace .name).data | default dict) -}}
{{- end -}}
{{- $known := get .root $memo -}}
{{- range .keys }}
{{- $_ := set $known . (get $known . | default (randAlphaNum 43 | b64enc)) }}
{{ quote . }}: {{ get $known . | quote }}
{{- end }}
{{- end }}

{{/* Grafana reads this only as it starts. */}}
{{- define "central.readPassword" -}}
{{- if include "central.seesCluster" . -}}
{{ include "central.passwords" (dict "root" . "name" (include "central.secret" .) "keys" (list "influxdb-read-password")) }}
{{- end -}}
{{- end }}
