{{/* Refuses what values.schema.json cannot see. */}}
{{- define "slantpath.check" -}}
{{- $values := .root.Values -}}
{{- $devices := .plant.devices -}}
{{- range $key, $_ := pick $values.plant "state_dir" "network" "security" -}}
  {{- fail (printf "plant.%s: the chart writes this; remove it, and see `drivers`, `tls` and `tokens`" $key) -}}
{{- end -}}
{{- if and (hasKey $values.plant "gateway") (not ($values.gateway | default dict).enabled) -}}
  {{- fail "plant.gateway: set gateway.enabled too, or remove this" -}}
{{- end -}}
{{- range $name, $part := pick ($values.plant.gateway | default dict) "web" "modbus" "opcua" -}}
  {{- range $key, $_ := pick ($part | default dict) "listen_host" "port" -}}
    {{- fail (printf "plant.gateway.%s.%s: the chart writes this; remove it" $name $key) -}}
  {{- end -}}
{{- end -}}
{{- with .plant.gateway -}}
  {{- range $part, $peers := $values.gateway.clients -}}
    {{- if and $peers (not (hasKey $.plant.gateway $part)) -}}
      {{- fail (printf "gateway.clients.%s: plant.gateway does not turn that part on" $part) -}}
    {{- end -}}
  {{- end -}}
  {{- if hasKey $devices "gateway" -}}
    {{- fail "plant.devices.gateway: rename it, so that the gateway can run" -}}
  {{- else if and .modbus (not .modbus.allowed) -}}
    {{- fail "plant.gateway.modbus.allowed: Modbus has no security, so list who may read" -}}
  {{- else if and .opcua (not (and .opcua.cert_file .opcua.key_file .opcua.trusted_clients)) -}}
    {{- fail "plant.gateway.opcua: give cert_file, key_file and trusted_clients; `slantpath credentials opcua` makes the first two" -}}
  {{- end -}}
{{- end -}}
{{- if not .plant.site -}}
  {{- fail "plant.site: is required with a plant's own devices or instruments" -}}
{{- end -}}
{{- if and $values.tls.existingSecret $values.tls.certManager -}}
  {{- fail "tls: give existingSecret or certManager, not both" -}}
{{- end -}}
{{- if and $values.serviceMonitor.enabled $values.networkPolicy.enabled (not $values.networkPolicy.monitoring) -}}
  {{- fail "networkPolicy.monitoring: name Prometheus here, or the policies will shut it out" -}}
{{- end -}}
{{- if hasKey ($values.files | default dict) "plant.yaml" -}}
  {{- fail "files: plant.yaml is written from `plant`; choose another name" -}}
{{- end -}}
{{- with (.plant.field | default dict).layout -}}
  {{- if not (hasKey ($values.files | default dict) .) -}}
    {{- fail (printf "plant.field.layout: `files` has no %s; add it with --set-file" .) -}}
  {{- end -}}
{{- end -}}
{{- range $name, $_ := $values.drivers -}}
  {{- if not (hasKey $devices $name) -}}
    {{- fail (printf "drivers.%s: is not in plant.devices (%s)" $name (keys $devices | sortAlpha | join ", ")) -}}
  {{- end -}}
{{- end -}}
{{- range $name, $_ := .plant.network.addresses -}}
  {{- $full := printf "%s-%s" $.root.Release.Name $name -}}
  {{- /* Kubernetes adds 11 characters to a StatefulSet's name, in a label of at most 63. */ -}}
  {{- if not (regexMatch "^[a-z][a-z0-9-]{0,50}[a-z0-9]$" $full) -}}
    {{- fail (printf "%s: the release's and the service's names must make at most 52 lower-case letters, digits and hyphens, with a letter first" $full) -}}
  {{- end -}}
{{- end -}}
{{- include "slantpath.checkUses" (dict "key" "plant.instruments" "section" .plant.instruments "devices" $devices) -}}
{{- $taken := dict -}}
{{- range $name, $device := $devices -}}
  {{- $driver := get ($values.drivers | default dict) $name | default dict -}}
  {{- $backend := $device.backend -}}
  {{- $webcam := and (eq $backend.type "opencv") (or (hasKey $backend "index") (hasPrefix "/dev/" (toString $backend.path))) -}}
  {{- $genicam := and (eq $backend.type "genicam") (not $backend.emulated) -}}
  {{- $gige := and $genicam (or $backend.address (eq (toString $backend.transport) "gige") $driver.network $driver.hostNetwork) -}}
  {{- if and $driver.existingSecret (not (has $name $.plant.security.own_credentials)) -}}
    {{- fail (printf "drivers.%s: existingSecret holds its own credentials; remove it, or ownCredentials" $name) -}}
  {{- else if and $driver.existingSecret (not (or $values.tls.existingSecret $values.tokens.existingSecret)) -}}
    {{- fail (printf "drivers.%s.existingSecret: the chart makes its credentials, as it makes the services'; remove this" $name) -}}
  {{- else if and $driver.ownCredentials (not (or $driver.address $driver.existingSecret)) (or $values.tls.existingSecret $values.tokens.existingSecret) -}}
    {{- fail (printf "drivers.%s: the chart cannot derive its credentials from your Secrets; give existingSecret, from `slantpath credentials driver`" $name) -}}
  {{- end -}}
  {{- if $driver.hostNetwork -}}
    {{- $place := toJson (list $driver.node "hostNetwork") -}}
    {{- if not $driver.node -}}
      {{- fail (printf "drivers.%s: give the node whose network it needs" $name) -}}
    {{- else if hasKey $taken $place -}}
      {{- fail (printf "drivers.%s: %s has the ports of %s already; give `network` in place of hostNetwork" $name (get $taken $place) $driver.node) -}}
    {{- end -}}
    {{- $_ := set $taken $place $name -}}
  {{- end -}}
  {{- if hasKey $values.services $name -}}
    {{- fail (printf "plant.devices.%s: is the name of a service; choose another" $name) -}}
  {{- else if $driver.address -}}
    {{- if omit $driver "address" "ownCredentials" -}}
      {{- fail (printf "drivers.%s: a driver with an address is outside the cluster, and takes no other key than ownCredentials" $name) -}}
    {{- end -}}
  {{- else if and $driver.deviceResource $driver.hostPath -}}
    {{- fail (printf "drivers.%s: give deviceResource or hostPath, not both" $name) -}}
  {{- else if and $driver.network $driver.hostNetwork -}}
    {{- fail (printf "drivers.%s: give network or hostNetwork, not both" $name) -}}
  {{- else if eq $backend.type "logger" -}}
    {{- if not (and $driver.loggerClaim (hasPrefix "/var/lib/logger/" (toString $backend.path))) -}}
      {{- fail (printf "drivers.%s: give the loggerClaim of the volume with its file, and a path below /var/lib/logger; or the address of a driver outside the cluster" $name) -}}
    {{- end -}}
  {{- else if $gige -}}
    {{- if not (or $driver.network $driver.hostNetwork) -}}
      {{- fail (printf "drivers.%s: a GigE camera cannot send its frames into the pods' network; give network, or node with hostNetwork, or the address of a driver outside the cluster" $name) -}}
    {{- end -}}
  {{- else if or $webcam $genicam (has $backend.type (list "seabreeze" "modbus-rtu" "micro-manager")) -}}
    {{- if not (and $driver.node (or $driver.deviceResource $driver.hostPath)) -}}
      {{- fail (printf "drivers.%s: its device is plugged into one machine; give node with deviceResource or hostPath, or the address of a driver outside the cluster" $name) -}}
    {{- end -}}
    {{- with pick $backend "serial_port" "serial_number" "path" "index" -}}
      {{- /* A device plugin can give two pods different devices under one path. */ -}}
      {{- $place := toJson (list $driver.node $driver.deviceResource .) -}}
      {{- if hasKey $taken $place -}}
        {{- fail (printf "plant.devices.%s: is the same device as %s on %s" $name (get $taken $place) $driver.node) -}}
      {{- end -}}
      {{- $_ := set $taken $place $name -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end }}

{{/* Every device that an instrument names must be in the list. */}}
{{- define "slantpath.checkUses" -}}
{{- range $key, $value := .section -}}
  {{- $path := printf "%s.%s" $.key $key -}}
  {{- if kindIs "map" $value -}}
    {{- include "slantpath.checkUses" (dict "key" $path "section" $value "devices" $.devices) -}}
  {{- else if and $value (has $key (list "device" "weather" "vis" "nir" "mount" "cooler" "camera")) -}}
    {{- if not (hasKey $.devices (toString $value)) -}}
      {{- fail (printf "%s: plant.devices has no %v" $path $value) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end }}
