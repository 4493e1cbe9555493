{{/* One pod's own values, over those for all pods. Maps are merged by key, and lists joined. */}}
{{- define "slantpath.overCommon" -}}
{{- $values := .root.Values -}}
{{- $own := deepCopy .own -}}
{{- range $key := list "env" "tolerations" "extraVolumes" "extraVolumeMounts" -}}
  {{- $_ := set $own $key (concat (get $values $key | default list) (get $own $key | default list)) -}}
{{- end -}}
{{- range $key := list "nodeSelector" "affinity" "podLabels" "podAnnotations" "serviceLabels" "serviceAnnotations" "podSecurityContext" "securityContext" -}}
  {{- $merged := deepCopy (get $values $key | default dict) -}}
  {{- range $inner, $value := get $own $key | default dict }}{{ $_ := set $merged $inner $value }}{{ end -}}
  {{- $_ := set $own $key $merged -}}
{{- end -}}
{{- range $key := list "priorityClassName" "serviceAccountName" -}}
  {{- $_ := set $own $key (get $own $key | default (get $values $key)) -}}
{{- end -}}
{{- toYaml $own -}}
{{- end }}

{{/* The first map, with the second's keys in place of its own. A null takes one away. */}}
{{- define "slantpath.changed" -}}
{{- $result := first . -}}
{{- range $key, $value := last . -}}
  {{- if kindIs "invalid" $value }}{{ $_ := unset $result $key }}{{ else }}{{ $_ := set $result $key $value }}{{ end -}}
{{- end -}}
{{- toYaml $result -}}
{{- end }}

{{/* The API server refuses to apply a list of variables that has a name twice. */}}
{{- define "slantpath.lastOfEachName" -}}
{{- $kept := list -}}
{{- $seen := dict -}}
{{- range reverse . -}}
  {{- if not (hasKey $seen .name) }}{{ $kept = prepend $kept . }}{{ end -}}
  {{- $_ := set $seen .name true -}}
{{- end -}}
{{- toYaml $kept -}}
{{- end }}

{{- define "slantpath.image" -}}
{{- $image := .Values.image -}}
{{- $name := include "slantpath.withRegistry" (list . $image.repository) -}}
{{ $name }}:{{ $image.tag | default .Chart.AppVersion }}{{ with $image.digest }}@{{ . }}{{ end }}
{{- end }}

{{- define "slantpath.onOpenShift" -}}
{{- if kindIs "bool" .Values.openShift | ternary .Values.openShift (.Capabilities.APIVersions.Has "security.openshift.io/v1") -}}
true
{{- end -}}
{{- end }}
