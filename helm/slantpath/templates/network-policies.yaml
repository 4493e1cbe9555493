{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ .Release.Name }}-plant
  labels: {{- include "slantpath.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "slantpath.selector" . | nindent 6 }}
  policyTypes: [Ingress{{ if $policy.egress }}, Egress{{ end }}]
  ingress:
    - ports: [{port: 7410}]
      from:
        - podSelector:
            matchLabels: {{- include "slantpath.selector" . | nindent 14 }}
    {{- with $policy.monitoring }}
    - ports: [{port: 8410}]
      from: {{- toYaml . | nindent 8 }}
    {{- end }}
  {{- with $policy.egress }}
  egress:
    - ports: [{port: 7410}]
      to:
        - podSelector:
            matchLabels: {{- include "slantpath.selector" $ | nindent 14 }}
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- if include "slantpath.onOpenShift" $ }}
    # A policy sees the port of the DNS pods, and not that of their Service.
    - ports: [{port: 5353, protocol: UDP}, {port: 5353, protocol: TCP}]
      to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: openshift-dns}
    {{- end }}
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- with $policy.clients }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $.Release.Name }}-clients
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "slantpath.selector" $ | nindent 6 }}
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: {{ keys $.Values.services | sortAlpha | toJson }}}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 7410}]
      from: {{- toYaml . | nindent 8 }}
{{- end }}
{{- $plant := include "slantpath.plant" . | fromYaml }}
{{- range $part, $ports := include "slantpath.parts" (dict "plant" $plant "name" "gateway") | fromYaml }}
{{- with get ($.Values.gateway.clients | default dict) $part }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $.Release.Name }}-gateway-{{ $part }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "slantpath.selector" $ | nindent 6 }}
      app.kubernetes.io/component: gateway
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: {{ $ports.pod }}}]
      from: {{- toYaml . | nindent 8 }}
{{- end }}
{{- end }}
{{- end }}
