{{/*
CRI-O refuses an image's name without a registry, so global.imageRegistry completes one as Docker does.
It takes the root and the name. scripts/generate copies this file from the plant's chart to the centre's.
*/}}
{{- define "slantpath.withRegistry" -}}
{{- $name := last . -}}
{{- $registry := ((first .).Values.global).imageRegistry -}}
{{- if and $registry (not (regexMatch "^([^/]*[.:][^/]*|localhost)/" $name)) -}}
  {{- $name = print (trimSuffix "/" $registry) (contains "/" $name | ternary "/" "/library/") $name -}}
{{- end -}}
{{ $name }}
{{- end }}
