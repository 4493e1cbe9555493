{{/* One service's pod. `own` is its entry in `services` or `drivers`, or `gateway`. */}}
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
nodeSelector:
  kubernetes.io/os: linux
  {{- with .own.node }}
  kubernetes.io/hostname: {{ quote . }}
  {{- end }}
{{- with .own.tolerations }}
tolerations: {{- toYaml . | nindent 2 }}
{{- end }}
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
  {{- with .own.groups }}
  supplementalGroups: {{ toJson . }}
  {{- end }}
containers:
  - name: slantpath
    image: {{ printf "%s:%s" $values.image.repository ($values.image.tag | default .root.Chart.AppVersion) | quote }}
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
    env:
      - {name: SLANTPATH_CONFIG, value: /etc/slantpath/plant.yaml}
      - {name: SLANTPATH_LOG_LEVEL, value: {{ $values.logLevel }}}
      {{- with .own.env }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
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
    securityContext:
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
      {{- if .own.hostPath }}
      # Without this the container sees the device, and its cgroup forbids opening it.
      privileged: true
      {{- else }}
      allowPrivilegeEscalation: false
      {{- end }}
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
volumes:
  - name: settings
    configMap: {name: {{ $release }}-settings}
  - name: tls
    secret: {secretName: {{ $values.tls.existingSecret | default (print $release "-tls") | quote }}, defaultMode: 288}
  - name: tokens
    secret: {secretName: {{ $values.tokens.existingSecret | default (print $release "-tokens") | quote }}, defaultMode: 288}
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
{{- end }}
