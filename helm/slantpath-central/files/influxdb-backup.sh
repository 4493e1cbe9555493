#!/bin/bash
# Backs up InfluxDB's bucket into a folder of $BACKUPS, or restores it from one.
# Usage: influxdb-backup.sh create KEEP | restore [NAME]. `influx` takes its settings from INFLUX_*.
set -euo pipefail
shopt -s nullglob
cd "$BACKUPS"

bucket_id() { influx bucket list --name "$1" --hide-headers 2>/dev/null | cut -f1; }

create() {
  # Only a whole backup gets a name, and only then do old ones go.
  rm -rf unfinished
  influx backup --bucket slantpath unfinished
  mv --no-target-directory unfinished "$(date --utc +%Y%m%dT%H%M%SZ)"
  local kept=([0-9]*Z)
  while ((${#kept[@]} > $1)); do
    rm -rf "${kept[0]}"
    kept=("${kept[@]:1}")
  done
  echo "The backups are now: ${kept[*]}"
}

# Users are not restored, so a plant that was revoked since stays so.
restore() {
  local kept=([0-9]*Z) name="${1:-}" id restored
  [[ -n "$name" || ${#kept[@]} == 0 ]] || name="${kept[-1]}"
  if [[ ! -d "$name" ]]; then
    echo "There is no backup ${name:-yet}; $BACKUPS holds: ${kept[*]:-nothing}" >&2
    exit 1
  fi
  # The bucket in use is not touched until the other is whole.
  if id="$(bucket_id slantpath-restoring)"; then influx bucket delete --id "$id"; fi
  influx restore --bucket slantpath --new-bucket slantpath-restoring "$name"
  restored="$(bucket_id slantpath-restoring)"
  if id="$(bucket_id slantpath)"; then
    influx bucket update --id "$id" --name "slantpath-replaced-$id"
    echo "What InfluxDB had is now in the bucket slantpath-replaced-$id."
  fi
  influx bucket update --id "$restored" --name slantpath
  echo "Restored $name."
}

case "$1" in
  create | restore) "$@" ;;
  *) exit 2 ;;
esac
