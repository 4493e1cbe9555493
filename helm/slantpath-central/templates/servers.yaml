{{- range $name, $server := include "central.servers" . | fromYaml }}
{{- $own := include "central.own" (dict "root" $ "name" $name) | fromYaml }}
{{- $full := printf "%s-%s" $.Release.Name $name }}
{{- $pod := dict "root" $ "name" $name "own" $own "user" $server.user "annotations" (dict "checksum/settings" $server.checksum) }}
{{- $labels := include "central.selector" $pod }}
---
{{ include "central.claim" $pod }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $full }}
  labels: {{- $labels | nindent 4 }}
spec:
  replicas: 1
  serviceName: {{ $full }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata: {{- include "central.podMetadata" $pod | nindent 6 }}
    spec:
      {{- include "central.pod" $pod | nindent 6 }}
      containers:
        - name: {{ $name }}
          {{- pick $server "image" "command" "args" | toYaml | nindent 10 }}
          {{- /* The API server refuses a name twice, so the user's last one wins. */}}
          {{- $env := dict }}
          {{- range $variable, $value := $server.env }}
          {{- $_ := set $env $variable (dict "name" $variable "value" $value) }}
          {{- end }}
          {{- range $variable, $key := $server.secrets }}
          {{- $source := dict "secretKeyRef" (dict "name" (include "central.secret" $) "key" $key) }}
          {{- $_ := set $env $variable (dict "name" $variable "valueFrom" $source) }}
          {{- end }}
          {{- $order := keys $env | sortAlpha }}
          {{- range $own.env }}
          {{- $_ := set $env .name . }}
          {{- $order = append (without $order .name) .name }}
          {{- end }}
          env:
            {{- range $order }}
            - {{ get $env . | toJson }}
            {{- end }}
          ports:
            - {name: http, containerPort: {{ $server.port }}}
          {{- range $probe, $failures := dict "startupProbe" 90 "livenessProbe" 6 "readinessProbe" 3 }}
          {{ $probe }}:
            httpGet: {path: {{ get $server $probe | default $server.health }}, port: http}
            timeoutSeconds: 5
            failureThreshold: {{ $failures }}
          {{- end }}
          resources: {{- toYaml $own.resources | nindent 12 }}
          securityContext: {{- include "central.containerContext" $own | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: {{ $server.data }}}
            {{- range $path, $_ := $server.mounts }}
            - {name: {{ include "central.volume" $path }}, mountPath: {{ quote $path }}}
            {{- end }}
            {{- range $own.extraVolumeMounts }}
            - {{ toJson . }}
            {{- end }}
        {{- if and (eq $name "influxdb") $.Values.plants }}
        - name: guard
          image: {{ include "central.image" (list $ (required "influxdb.guard.image: is lacking; upgrade without --reuse-values" ($own.guard).image)) }}
          command: [nginx, -e, stderr, -c, /opt/slantpath/guard.conf, -g, "daemon off;"]
          ports:
            - {name: guard, containerPort: 8086}
          readinessProbe:
            httpGet: {path: /ping, port: guard}
            timeoutSeconds: 5
          resources: {{- toYaml $own.guard.resources | nindent 12 }}
          securityContext: {{- include "central.containerContext" $own | nindent 12 }}
          volumeMounts:
            {{- range list "/tmp" "/opt/slantpath" }}
            - {name: {{ include "central.volume" . }}, mountPath: {{ . }}}
            {{- end }}
        {{- end }}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: {{ $full }}}
        {{- range $path, $volume := $server.mounts }}
        - name: {{ include "central.volume" $path }}
          {{- toYaml $volume | nindent 10 }}
        {{- end }}
        {{- range $own.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
{{- end }}
