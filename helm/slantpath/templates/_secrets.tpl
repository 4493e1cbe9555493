{{/* The devices whose drivers have credentials of their own, as a JSON list. */}}
{{- define "slantpath.ownCredentials" -}}
{{- $values := .root.Values -}}
{{- $canMake := not (or $values.tls.existingSecret $values.tokens.existingSecret) -}}
{{- $names := list -}}
{{- range $name, $_ := .devices -}}
  {{- $driver := get ($values.drivers | default dict) $name | default dict -}}
  {{- $usual := or $driver.existingSecret (and $canMake (not $driver.address)) -}}
  {{- if dig "ownCredentials" $usual $driver }}{{ $names = append $names $name }}{{ end -}}
{{- end -}}
{{- toJson $names -}}
{{- end }}

{{/* The one name in such a driver's certificate. */}}
{{- define "slantpath.driverName" -}}
{{ . }}.driver.slantpath.internal
{{- end }}

{{/* The volume of one pod's `tls` or `tokens`. A driver's own come from where the services' do. */}}
{{- define "slantpath.credentials" -}}
{{- $given := (get .root.Values .what).existingSecret -}}
{{- $secret := $given | default (printf "%s-%s" .root.Release.Name .what) -}}
{{- if has .name .plant.security.own_credentials -}}
  {{- $secret = and $given .own.existingSecret | default (printf "%s-%s-%s" .root.Release.Name .what .name) -}}
{{- end -}}
name: {{ .what }}
secret:
  secretName: {{ quote $secret }}
  defaultMode: 288
  {{- if and (eq .name "gateway") .plant.gateway }}
  # It only reads, and one Secret may hold all of the plant's files.
  items:
    {{- range eq .what "tls" | ternary (list "ca.crt" "tls.crt" "tls.key") (list "read.token") }}
    - {key: {{ . }}, path: {{ . }}}
    {{- end }}
  {{- end }}
{{- end }}

{{/* What the warning of a certificate's end says to do. */}}
{{- define "slantpath.renewal" -}}
{{- if .Values.tls.certManager -}}
cert-manager has not renewed it; see why with `kubectl -n {{ .Release.Namespace }} describe certificates`, and give a driver outside the cluster its new copy
{{- else if .Values.tls.existingSecret -}}
renew it, as with `slantpath credentials renew` or `credentials driver`, and put it into its Secret
{{- else -}}
run `kubectl -n {{ .Release.Namespace }} delete secret {{ .Release.Name }}-tls` and `helm upgrade`, and give a driver outside the cluster its new copy
{{- end -}}
{{- end }}

{{/*
Under `helm template`, and so under Argo CD, a lookup gives nothing, not even an empty list. Each
rendering then has other secrets, so they are marked for the cluster to refuse the second.
*/}}
{{- define "slantpath.unlessLookedUp" -}}
{{- if not (lookup "v1" "Secret" .Release.Namespace "") -}}
# To apply this release again, set tls.existingSecret and tokens.existingSecret.
immutable: true
{{- end -}}
{{- end }}

{{- define "slantpath.kept" -}}
helm.sh/resource-policy: keep
argocd.argoproj.io/sync-options: Prune=false,Delete=false
{{- end }}
