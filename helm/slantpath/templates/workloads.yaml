{{- $plant := include "slantpath.plant" . | fromYaml -}}
{{- range $name, $_ := $plant.network.addresses }}
{{- $own := get $.Values.services $name | default (get ($.Values.drivers | default dict) $name) | default dict }}
{{- if and (eq $name "gateway") $plant.gateway }}{{ $own = $.Values.gateway }}{{ end }}
{{- if not $own.address }}
{{- $own = include "slantpath.overCommon" (dict "root" $ "own" $own) | fromYaml }}
{{- $labels := dict "app.kubernetes.io/component" $name }}
{{- $service := dict "root" $ "plant" $plant "name" $name "own" $own }}
{{- $full := printf "%s-%s" $.Release.Name $name }}
---
# Unlike a Deployment, this starts no pod until the last one is known to be gone.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $full }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
    app.kubernetes.io/component: {{ quote $name }}
spec:
  replicas: 1
  serviceName: {{ $full }}
  # Lets an upgrade replace a pod that never became ready.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "slantpath.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ quote $name }}
  template:
    metadata:
      {{- $annotations := dict "checksum/settings" (include "slantpath.checksum" $service) }}
      {{- with $own.network }}{{ $_ := set $annotations "k8s.v1.cni.cncf.io/networks" . }}{{ end }}
      labels: {{- merge (include "slantpath.selector" $ | fromYaml) $labels $own.podLabels | toYaml | nindent 8 }}
      annotations: {{- merge $annotations $own.podAnnotations | toYaml | nindent 8 }}
    spec: {{- include "slantpath.pod" $service | nindent 6 }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $full }}
  labels: {{- merge (include "slantpath.labels" $ | fromYaml) $labels $own.serviceLabels | toYaml | nindent 4 }}
  {{- with $own.serviceAnnotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $own.serviceType | default "ClusterIP" }}
  {{- with pick $own "loadBalancerClass" "loadBalancerSourceRanges" }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  {{- $parts := include "slantpath.parts" $service | fromYaml }}
  {{- if and $parts (ne ($own.serviceType | default "ClusterIP") "ClusterIP") }}
  # Keeps each caller's address, by which Modbus and the policies admit it.
  externalTrafficPolicy: Local
  {{- end }}
  # A service that cannot do its job must still be able to say why.
  publishNotReadyAddresses: true
  selector: {{- include "slantpath.selector" $ | nindent 4 }}
    app.kubernetes.io/component: {{ quote $name }}
  ports:
    - {name: grpc, port: 7410, targetPort: grpc}
    {{- range $part, $ports := $parts }}
    - {name: {{ $part }}, port: {{ $ports.service }}, targetPort: {{ $part }}}
    {{- end }}
{{- end }}
{{- end }}
