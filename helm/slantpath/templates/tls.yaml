{{- $release := .Release.Name -}}
{{- $names := list .Values.tls.serverName "localhost" -}}
{{- $served := keys .Values.services | sortAlpha -}}
{{- if (.Values.gateway | default dict).enabled }}{{ $served = append $served "gateway" }}{{ end -}}
{{- range $name := $served -}}
  {{- $host := printf "%s-%s" $release $name -}}
  {{- $inNamespace := printf "%s.%s" $host $.Release.Namespace -}}
  {{- $names = concat $names (list $host $inNamespace (print $inNamespace ".svc") (print $inNamespace ".svc.cluster.local")) -}}
{{- end -}}
{{- $ips := list "127.0.0.1" -}}
{{- range .Values.tls.hosts -}}
  {{- if regexMatch "^[0-9.]+$|:" . }}{{ $ips = append $ips . }}{{ else }}{{ $names = append $names . }}{{ end -}}
{{- end -}}

{{- $plant := include "slantpath.plant" . | fromYaml -}}

{{- if .Values.tls.certManager }}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $release }}-tls
  labels: {{- include "slantpath.labels" . | nindent 4 }}
spec:
  secretName: {{ $release }}-tls
  issuerRef: {{- toYaml .Values.tls.certManager.issuerRef | nindent 4 }}
  dnsNames: {{ uniq $names | toJson }}
  ipAddresses: {{ uniq $ips | toJson }}
  usages: [digital signature, server auth, client auth]
  privateKey: {algorithm: ECDSA, size: 256, rotationPolicy: Always}
{{- range $device := $plant.security.own_credentials }}
{{- $host := include "slantpath.driverName" $device }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $release }}-tls-{{ $device }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
spec:
  secretName: {{ $release }}-tls-{{ $device }}
  issuerRef: {{- toYaml $.Values.tls.certManager.issuerRef | nindent 4 }}
  dnsNames: [{{ $host }}]
  {{- /* Under mutual TLS a simulated telescope calls its mount's driver. */}}
  {{- $type := (get $plant.devices $device).backend.type }}
  usages: [digital signature, server auth{{ if and $.Values.tls.mutual (hasPrefix "simulated" $type) }}, client auth{{ end }}]
  privateKey: {algorithm: ECDSA, size: 256, rotationPolicy: Always}
{{- end }}

{{- else if not .Values.tls.existingSecret }}
{{- $days := 3650 }}
{{- $unlessLookedUp := include "slantpath.unlessLookedUp" . }}
{{- $ca := "" }}
{{- with (lookup "v1" "Secret" .Release.Namespace (print $release "-ca")).data }}
  {{- $ca = buildCustomCert (get . "tls.crt") (get . "tls.key") }}
{{- else }}
  {{- $ca = genCA (print $release " CA") $days }}
{{- end }}
{{- $issuedFor := list $ca.Cert $names $ips | toJson | sha256sum }}
{{- $last := lookup "v1" "Secret" .Release.Namespace (print $release "-tls") }}
{{- $data := $last.data }}
{{- if ne $issuedFor (dig "metadata" "annotations" "checksum/issued-for" "" $last) }}
  {{- $new := genSignedCert .Values.tls.serverName (uniq $ips) (uniq $names) $days $ca }}
  {{- $data = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $new.Cert) "tls.key" (b64enc $new.Key) }}
{{- end }}
# No pod mounts the CA's key.
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ $release }}-ca
  labels: {{- include "slantpath.labels" . | nindent 4 }}
  annotations: {{- include "slantpath.kept" . | nindent 4 }}
{{ $unlessLookedUp }}
data:
  tls.crt: {{ b64enc $ca.Cert }}
  tls.key: {{ b64enc $ca.Key }}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ $release }}-tls
  labels: {{- include "slantpath.labels" . | nindent 4 }}
  annotations: {{- include "slantpath.kept" . | nindent 4 }}
    checksum/issued-for: {{ quote $issuedFor }}
{{ $unlessLookedUp }}
data: {{- toYaml $data | nindent 2 }}
{{- /* The drivers' are renewed with the services'. */}}
{{- $issuedWith := get $data "tls.crt" | sha256sum }}
{{- range $device := $plant.security.own_credentials }}
{{- $host := include "slantpath.driverName" $device }}
{{- $name := printf "%s-tls-%s" $release $device }}
{{- $last := lookup "v1" "Secret" $.Release.Namespace $name }}
{{- $data := $last.data }}
{{- if ne $issuedWith (dig "metadata" "annotations" "checksum/issued-with" "" $last) }}
  {{- $new := genSignedCertWithKey "Slantpath driver" nil (list $host) $days $ca (genPrivateKey "ecdsa") }}
  {{- $data = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $new.Cert) "tls.key" (b64enc $new.Key) }}
{{- end }}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ $name }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
  annotations: {{- include "slantpath.kept" $ | nindent 4 }}
    checksum/issued-with: {{ quote $issuedWith }}
{{ $unlessLookedUp }}
data: {{- toYaml $data | nindent 2 }}
{{- end }}
{{- end }}
