{{/* One service's pod. `own` is its entry in `services` or `drivers`, or `gateway`, over the common values. */}}
{{- define "slantpath.pod" -}}
{{- $values := .root.Values -}}
{{- $release := .root.Release.Name -}}
{{- $device := get .plant.devices .name -}}
{{- $idle := has .name ($values.maintenance | default list) -}}
{{- $secrets := include "slantpath.namedSecrets" . | fromJsonArray -}}
{{- $resources := deepCopy (.own.resources | default dict) -}}
{{- if $device -}}
  {{- $resources = mergeOverwrite (deepCopy (get $values.driverResources $device.kind)) $resources -}}
{{- end -}}
{{- with .own.deviceResource -}}
  {{- $resources = mergeOverwrite $resources (dict "limits" (dict . 1)) -}}
{{- end -}}
automountServiceAccountToken: false
enableServiceLinks: false
{{- if .own.hostNetwork }}
hostNetwork: true
dnsPolicy: ClusterFirstWithHostNet
{{- end }}
terminationGracePeriodSeconds: {{ ternary 1 30 $idle }}
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- $nodes := dict "kubernetes.io/os" "linux" }}
{{- with .own.node }}{{ $_ := set $nodes "kubernetes.io/hostname" . }}{{ end }}
nodeSelector: {{- merge $nodes .own.nodeSelector | toYaml | nindent 2 }}
{{- range $key, $value := pick .own "tolerations" "affinity" "priorityClassName" "serviceAccountName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- $context := dict "runAsNonRoot" true "fsGroupChangePolicy" "OnRootMismatch" "seccompProfile" (dict "type" "RuntimeDefault") }}
{{- /* OpenShift gives a pod its namespace's ids and refuses others, unless it is privileged. */}}
{{- if or .own.hostPath (not (include "slantpath.onOpenShift" .root)) }}
  {{- $context = merge $context (dict "runAsUser" 10001 "runAsGroup" 10001 "fsGroup" 10001) }}
{{- end }}
{{- with .own.groups }}{{ $_ := set $context "supplementalGroups" . }}{{ end }}
securityContext: {{- include "slantpath.changed" (list $context .own.podSecurityContext) | nindent 2 }}
containers:
  - name: slantpath
    image: {{ include "slantpath.image" .root | quote }}
    imagePullPolicy: {{ $values.image.pullPolicy }}
    {{- if $idle }}
    command: [sleep, infinity]
    {{- else }}
    args: [serve, {{ quote .name }}]
    # The kubelet's gRPC probe has no TLS. /healthz fails only when a restart would help.
    startupProbe:
      httpGet: {path: /healthz, port: http}
      periodSeconds: 2
      timeoutSeconds: 2
      failureThreshold: 300
    livenessProbe:
      httpGet: {path: /healthz, port: http}
      periodSeconds: 10
      timeoutSeconds: 5
      failureThreshold: 6
    # A driver is ready without its device, so that an unplugged one holds up no upgrade.
    readinessProbe:
      httpGet: {path: {{ if $device }}/healthz{{ else }}/readyz{{ end }}, port: http}
      periodSeconds: 10
      timeoutSeconds: 5
    {{- end }}
    {{- $env := list (dict "name" "SLANTPATH_CONFIG" "value" "/etc/slantpath/plant.yaml") (dict "name" "SLANTPATH_LOG_LEVEL" "value" ($values.logLevel | default "")) }}
    {{- if has .name .plant.security.own_credentials }}
      {{- /* For commands in the pod that call the driver by its address. */}}
      {{- $env = append $env (dict "name" "SLANTPATH_SERVER_NAME" "value" (include "slantpath.driverName" .name)) }}
    {{- end }}
    {{- with and (eq .name "validator") ($resources.limits | default dict).memory }}
      {{- $env = append $env (dict "name" "SLANTPATH_VALIDATOR_MEMORY" "value" (toJson . | trimAll "\"")) }}
    {{- end }}
    env: {{- include "slantpath.lastOfEachName" (concat $env (.own.env | default list)) | nindent 6 }}
    ports:
      - {name: grpc, containerPort: 7410}
      - {name: http, containerPort: 8410}
      {{- range $part, $ports := include "slantpath.parts" . | fromYaml }}
      - {name: {{ $part }}, containerPort: {{ $ports.pod }}}
      {{- end }}
    resources: {{- toYaml $resources | nindent 6 }}
    terminationMessagePolicy: FallbackToLogsOnError
    {{- if .own.hostPath }}
    # The usual place is in /dev, which may be the node's own here.
    terminationMessagePath: /tmp/termination-log
    {{- end }}
    {{- $confined := dict "readOnlyRootFilesystem" true "capabilities" (dict "drop" (list "ALL")) }}
    {{- if .own.hostPath }}
      {{- /* Without this the container sees the device, and its cgroup forbids opening it. */}}
      {{- $_ := set $confined "privileged" true }}
    {{- else }}
      {{- $_ := set $confined "allowPrivilegeEscalation" false }}
    {{- end }}
    securityContext: {{- include "slantpath.changed" (list $confined .own.securityContext) | nindent 6 }}
    # Whole folders: a file mounted by subPath never sees a change.
    volumeMounts:
      - {name: settings, mountPath: /etc/slantpath, readOnly: true}
      - {name: tls, mountPath: /run/slantpath/tls, readOnly: true}
      - {name: tokens, mountPath: /run/slantpath/tokens, readOnly: true}
      - {name: tmp, mountPath: /tmp}
      {{- if hasKey $values.services .name }}
      - {name: state, mountPath: /var/lib/slantpath}
      {{- end }}
      {{- with .own.hostPath }}
      - {name: devices, mountPath: {{ quote . }}}
      {{- end }}
      {{- if .own.loggerClaim }}
      - {name: logger, mountPath: /var/lib/logger, readOnly: true}
      {{- end }}
      {{- range $index, $secret := $secrets }}
      - {name: secret-{{ $index }}, mountPath: /run/secrets/{{ $secret }}, readOnly: true}
      {{- end }}
      {{- with .own.extraVolumeMounts }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
volumes:
  - name: settings
    configMap: {name: {{ $release }}-settings}
  {{- range list "tls" "tokens" }}
  - {{ include "slantpath.credentials" (set (omit $) "what" .) | indent 4 | trim }}
  {{- end }}
  - name: tmp
    emptyDir: {}
  {{- if hasKey $values.services .name }}
  - name: state
    persistentVolumeClaim: {claimName: {{ .own.existingClaim | default (print $release "-" .name) | quote }}}
  {{- end }}
  {{- with .own.hostPath }}
  - name: devices
    hostPath: {path: {{ quote . }}, type: Directory}
  {{- end }}
  {{- with .own.loggerClaim }}
  - name: logger
    persistentVolumeClaim: {claimName: {{ quote . }}, readOnly: true}
  {{- end }}
  {{- range $index, $secret := $secrets }}
  - name: secret-{{ $index }}
    secret: {secretName: {{ quote $secret }}, defaultMode: 288}
  {{- end }}
  {{- with .own.extraVolumes }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
