{{- if not .Values.tokens.existingSecret }}
{{- $name := print .Release.Name "-tokens" }}
{{- $last := (lookup "v1" "Secret" .Release.Namespace $name).data | default dict }}
{{- $unlessLookedUp := include "slantpath.unlessLookedUp" . }}
{{- $tokens := dict }}
{{- range list "read.token" "operate.token" }}
  {{- $_ := set $tokens . (get $last . | default (randAlphaNum 43 | b64enc)) }}
{{- end }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels: {{- include "slantpath.labels" . | nindent 4 }}
  annotations: {{- include "slantpath.kept" . | nindent 4 }}
{{ $unlessLookedUp }}
data: {{- toYaml $tokens | nindent 2 }}
{{- $plant := include "slantpath.plant" . | fromYaml }}
{{- range $device := $plant.security.own_credentials }}
{{- $host := include "slantpath.driverName" $device }}
{{- $kind := (get $plant.devices $device).kind }}
{{- $type := (get $plant.devices $device).backend.type }}
{{- /* A simulated telescope asks its mount's driver where it points, with the read token. */}}
{{- $follows := or (eq $type "simulated-alignment") (and (eq $type "simulated") (eq $kind "spectrometer")) }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}-{{ $device }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
  annotations: {{- include "slantpath.kept" $ | nindent 4 }}
{{ $unlessLookedUp }}
data:
  {{- range $file, $encoded := $tokens }}
  {{- $lines := list }}
  {{- range regexFindAll "[!-~]+" (b64dec $encoded) -1 }}
    {{- $lines = append $lines (print $host " " . | sha256sum) }}
  {{- end }}
  {{ $file }}: {{ and $follows (eq $file "read.token") | ternary $encoded (join "\n" $lines | b64enc) | quote }}
  {{- end }}
{{- end }}
{{- end }}
