{{- range $name, $server := include "central.servers" . | fromYaml }}
{{- $own := include "central.own" (dict "root" $ "name" $name) | fromYaml }}
{{- $full := printf "%s-%s" $.Release.Name $name }}
{{- $labels := include "central.selector" (dict "root" $ "name" $name) }}
{{- $guarded := and (eq $name "influxdb") (not (empty $.Values.plants)) }}
{{- $port := ternary 8086 $server.port $guarded }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $full }}
  labels: {{- merge (fromYaml $labels) ($own.serviceLabels | default dict) | toYaml | nindent 4 }}
  {{- with $own.serviceAnnotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  selector: {{- $labels | nindent 4 }}
  ports:
    - {name: http, port: {{ $port }}, targetPort: {{ ternary "guard" "http" $guarded }}}
    {{- if eq $name "influxdb" }}
    - {name: direct, port: 8087, targetPort: http}
    {{- end }}
{{- if $own.host }}
{{- if and $.Values.networkPolicy.enabled (not $own.clients) }}
{{- fail (printf "%s.clients: name the ingress controller here, or the policy will shut it out" $name) }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ $full }}
  labels: {{- $labels | nindent 4 }}
  {{- with $.Values.ingress.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with $.Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  tls:
    - hosts: [{{ quote $own.host }}]
      secretName: {{ required (printf "%s.tlsSecret: is required with a host, or passwords would travel in clear" $name) $own.tlsSecret | quote }}
  rules:
    - host: {{ quote $own.host }}
      http:
        paths:
          - path: {{ eq $name "influxdb" | ternary "/write" "/" }}
            pathType: Prefix
            backend:
              service: {name: {{ $full }}, port: {name: http}}
          {{- if $guarded }}
          # A plant reads back, to learn what InfluxDB lacks.
          - path: /query
            pathType: Exact
            backend:
              service: {name: {{ $full }}, port: {name: http}}
          {{- end }}
{{- end }}
{{- if $.Values.networkPolicy.enabled }}
{{- $rules := list }}
{{- with $own.clients }}
{{- $rules = append $rules (dict "ports" (list (dict "port" $port)) "from" .) }}
{{- end }}
{{- if eq $name "influxdb" }}
{{- $peers := $own.directClients | default list }}
{{- range list "grafana" "watch" "backups" }}
{{- $theirs := include "central.selector" (dict "root" $ "name" .) | fromYaml }}
{{- $peers = append $peers (dict "podSelector" (dict "matchLabels" $theirs)) }}
{{- end }}
{{- $rules = append $rules (dict "ports" (list (dict "port" $server.port)) "from" $peers) }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $full }}
  labels: {{- $labels | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- $labels | nindent 6 }}
  policyTypes: [Ingress]
  {{- with $rules }}
  ingress: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
{{- end }}
