{{- range $name, $own := .Values.services }}
{{- if not $own.existingClaim }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $.Release.Name }}-{{ $name }}
  labels: {{- include "slantpath.labels" $ | nindent 4 }}
    app.kubernetes.io/component: {{ $name }}
  annotations: {{- include "slantpath.kept" $ | nindent 4 }}
spec:
  accessModes: [ReadWriteOnce]
  {{- with $.Values.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests: {storage: {{ $own.storage }}}
{{- end }}
{{- end }}
