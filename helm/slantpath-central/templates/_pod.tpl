{{/* `usual`, with the keys that `own` gives in place of its own. A null takes one away. */}}
{{- define "central.overridden" -}}
{{- $result := .usual -}}
{{- range $key, $value := .own -}}
  {{- $result = kindIs "invalid" $value | ternary (omit $result $key) (set $result $key $value) -}}
{{- end -}}
{{- toYaml $result -}}
{{- end }}

{{/* A server's section of the values, over those for all pods. Lists are joined, and maps merged. */}}
{{- define "central.own" -}}
{{- $own := get .root.Values .name | deepCopy -}}
{{- range $key, $common := pick .root.Values "env" "nodeSelector" "tolerations" "affinity" "priorityClassName" "serviceAccountName" "podLabels" "podAnnotations" "serviceLabels" "serviceAnnotations" "podSecurityContext" "securityContext" "extraVolumes" "extraVolumeMounts" -}}
  {{- $given := get $own $key -}}
  {{- if and $given (kindIs "slice" $common) -}}
    {{- $given = concat $common $given -}}
  {{- else if and $given (kindIs "map" $common) -}}
    {{- range $inner, $value := $common }}{{ if not (hasKey $given $inner) }}{{ $_ := set $given $inner $value }}{{ end }}{{ end -}}
  {{- end -}}
  {{- with $given | default $common }}{{ $_ := set $own $key . }}{{ end -}}
{{- end -}}
{{- toYaml $own -}}
{{- end }}

{{- define "central.podMetadata" -}}
labels: {{- merge (include "central.selector" . | fromYaml) (.own.podLabels | default dict) | toYaml | nindent 2 }}
annotations: {{- merge (.annotations | default dict) (.own.podAnnotations | default dict) | toYaml | nindent 2 }}
{{- end }}

{{/* What all pods share. `own` is the pod's section of the values. */}}
{{- define "central.pod" -}}
{{- $context := dict "runAsNonRoot" true "fsGroupChangePolicy" "OnRootMismatch" "seccompProfile" (dict "type" "RuntimeDefault") -}}
{{- /* OpenShift gives each namespace its own ids, and refuses any other. */ -}}
{{- $said := toString .root.Values.openShift -}}
{{- if or (eq $said "false") (and (ne $said "true") (not (.root.Capabilities.APIVersions.Has "security.openshift.io/v1"))) -}}
  {{- $context = merge $context (dict "runAsUser" .user "runAsGroup" .user "fsGroup" .user) -}}
{{- end -}}
automountServiceAccountToken: false
enableServiceLinks: false
{{- with .root.Values.imagePullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ kindIs "string" . | ternary (dict "name" .) . | dig "name" "" | quote }}
  {{- end }}
{{- end }}
nodeSelector: {{- include "central.overridden" (dict "usual" (dict "kubernetes.io/os" "linux") "own" .own.nodeSelector) | nindent 2 }}
securityContext: {{- include "central.overridden" (dict "usual" $context "own" .own.podSecurityContext) | nindent 2 }}
{{- with pick .own "affinity" "priorityClassName" "serviceAccountName" "tolerations" }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "central.containerContext" -}}
{{- $usual := dict "readOnlyRootFilesystem" true "allowPrivilegeEscalation" false "capabilities" (dict "drop" (list "ALL")) -}}
{{- include "central.overridden" (dict "usual" $usual "own" .securityContext) -}}
{{- end }}

{{/* A claim that outlives the release. */}}
{{- define "central.claim" -}}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ .root.Release.Name }}-{{ .name }}
  labels: {{- include "central.selector" . | nindent 4 }}
  annotations: {{- include "central.kept" . | nindent 4 }}
spec:
  accessModes: [ReadWriteOnce]
  {{- with .own.storageClass | default .root.Values.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests: {storage: {{ .own.storage }}}
{{- end }}

{{- define "central.kept" -}}
helm.sh/resource-policy: keep
argocd.argoproj.io/sync-options: Prune=false,Delete=false
{{- end }}

{{/* The name of the volume at this path, which may be too long for one, or have dots. */}}
{{- define "central.volume" -}}
{{ base . | replace "." "-" | trunc 40 }}-{{ sha256sum . | trunc 6 }}
{{- end }}

{{- define "central.image" -}}
{{ include "slantpath.withRegistry" . | quote }}
{{- end }}
