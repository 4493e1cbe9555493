{{- if (.Values.backup).schedule }}
{{- $own := omit (include "central.own" (dict "root" . "name" "influxdb") | fromYaml) "affinity" }}
{{- $pod := dict "root" . "name" "backups" "own" $own "user" 1000 }}
{{- if not .Values.backup.existingClaim }}
{{ include "central.claim" (dict "root" . "name" "backups" "own" .Values.backup) }}
{{- end }}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  # The name of a CronJob has at most 52 characters.
  name: {{ .Release.Name | trunc 45 }}-backup
  labels: {{- include "central.selector" $pod | nindent 4 }}
spec:
  schedule: {{ quote .Values.backup.schedule }}
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      # One that hangs would hold up all later ones.
      activeDeadlineSeconds: 43200
      template:
        metadata: {{- include "central.podMetadata" $pod | nindent 10 }}
        spec:
          {{- include "central.pod" $pod | nindent 10 }}
          restartPolicy: Never
          # InfluxDB's pod has the claim too, to restore from.
          affinity:
            podAffinity:
              requiredDuringSchedulingIgnoredDuringExecution:
                - topologyKey: kubernetes.io/hostname
                  labelSelector:
                    matchLabels: {{- include "central.selector" (dict "root" . "name" "influxdb") | nindent 22 }}
          containers:
            - name: backup
              image: {{ include "central.image" (list $ $own.image) }}
              command: [bash, /opt/slantpath/influxdb-backup.sh, create, {{ .Values.backup.keep | default 7 | quote }}]
              env:
                - {name: BACKUPS, value: /var/backups/influxdb}
                - {name: INFLUX_HOST, value: {{ include "central.influxdb" . | quote }}}
                - {name: INFLUX_ORG, value: slantpath}
                - name: INFLUX_TOKEN
                  valueFrom:
                    secretKeyRef: {name: {{ include "central.secret" . | quote }}, key: influxdb-admin-token}
              resources: {{- toYaml .Values.backup.resources | nindent 16 }}
              securityContext: {{- include "central.containerContext" $own | nindent 16 }}
              volumeMounts:
                - {name: backups, mountPath: /var/backups/influxdb}
                - {name: scripts, mountPath: /opt/slantpath}
                - {name: profiles, mountPath: /etc/influxdb2}
          volumes:
            - name: backups
              persistentVolumeClaim: {claimName: {{ include "central.backupClaim" . | quote }}}
            - name: scripts
              configMap: {name: {{ .Release.Name }}-influxdb-setup}
            - {name: profiles, emptyDir: {}}
{{- end }}
