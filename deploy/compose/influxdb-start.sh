#!/bin/bash
# Starts InfluxDB 2, and keeps its bucket and users as they are described, for as long as it runs.
# The image's own set-up runs only once, and cannot finish a first start that was interrupted.
#
# Usage: influxdb-start.sh SERVER [ARGUMENT...]
#   SLANTPATH_USERS      A file of lines "NAME RIGHTS": read, write, read,write, or none
#   SLANTPATH_SECRETS    The folder of admin.password, admin.token and each NAME.password
#   SLANTPATH_RETENTION  Such as 520w, or 0 for ever. If it is empty, the bucket keeps what it has
set -uo pipefail
users="${SLANTPATH_USERS:?}" secrets="${SLANTPATH_SECRETS:-/run/slantpath}"
retention="${SLANTPATH_RETENTION:-}" pause_s="${SLANTPATH_PAUSE_S:-20}"
host="${INFLUX_HOST:-http://127.0.0.1:8086}"
bolt="${INFLUXD_BOLT_PATH:-/var/lib/influxdb2/influxd.bolt}"
# The description of our users begins with this. Any other user is left alone.
mark=slantpath

say() { echo "slantpath: $*" >&2; }
secret() { tr -d '\r' <"$secrets/$1"; }
as_admin() {
  INFLUX_HOST="$host" INFLUX_ORG=slantpath INFLUX_TOKEN="$(secret admin.token)" influx "$@"
}
list() { as_admin "$@" --hide-headers; }

wait_for() {
  until as_admin ping &>/dev/null; do
    kill -0 "$1" 2>/dev/null || exit 1
    sleep 0.2
  done
}

make_admin() {
  local said
  list org list &>/dev/null && return
  # `influx setup` refuses to run beside a profile of an earlier set-up.
  said="$(INFLUX_CONFIGS_PATH="$(mktemp -d)/profiles" as_admin setup --force --org slantpath \
    --bucket slantpath --username admin --password="$(secret admin.password)" \
    --token="$(secret admin.token)" 2>&1)" && return
  if [[ "$said" == *"already been set up"* ]]; then
    said="InfluxDB refuses it; give the token of its first start, or another operator token"
  fi
  say "cannot set up with $secrets/admin.token and admin.password: $said"
  return 1
}

set_bucket() {
  list bucket list --name slantpath &>/dev/null || as_admin bucket create --name slantpath
  bucket="$(list bucket list --name slantpath | cut -f1)"
  if [[ -n "$retention" ]]; then
    as_admin bucket update --id "$bucket" --retention "$retention" --shard-group-duration 0
  fi
  # `/write` and InfluxQL name a database, which version 2 maps to a bucket.
  local id mapped
  read -r id _ mapped _ <<<"$(list v1 dbrp list --db slantpath --rp autogen)"
  if [[ "$mapped" != "$bucket" ]]; then
    [[ -z "$id" ]] || as_admin v1 dbrp delete --id "$id"
    as_admin v1 dbrp create --bucket-id "$bucket" --db slantpath --rp autogen --default
  fi
}

set_users() {
  local -A wanted=() present=()
  local found name rights description password right
  while read -r name rights || [[ -n "$name" ]]; do
    [[ "$name" == "" || "$name" == "#"* ]] || wanted[$name]="$rights"
  done <"$users"
  # The columns are padded with tabs, and the second, the description, may be empty.
  found="$(list v1 auth list | awk -F'\t+' 'NF > 4 {print $(NF-3), (NF > 5 ? $2 : "")}')"
  while read -r name description; do
    [[ -z "$name" ]] || present[$name]="$description"
  done <<<"$found"

  for name in "${!present[@]}"; do
    rights="${wanted[$name]:-}"
    if [[ "$rights" == none || ( -z "$rights" && "${present[$name]}" == "$mark:"* ) ]]; then
      as_admin v1 auth delete --username "$name"
      say "removed the user $name"
    fi
  done
  for name in "${!wanted[@]}"; do
    rights="${wanted[$name]}" description="$mark:${wanted[$name]}:$bucket"
    [[ "$rights" != none ]] || continue
    password="$(secret "$name.password" 2>/dev/null)" || true
    if ((${#password} < 8 || ${#password} > 72)); then
      say "skipped the user $name: give $secrets/$name.password 8 to 72 characters"
    elif [[ "${present[$name]:-}" == "$description" ]]; then
      as_admin v1 auth set-password --username "$name" --password="$password"
    else
      # A user's rights cannot be changed.
      [[ -z "${present[$name]+is}" ]] || as_admin v1 auth delete --username "$name"
      local grants=()
      for right in ${rights//,/ }; do grants+=("--$right-bucket" "$bucket"); done
      as_admin v1 auth create --username "$name" --password="$password" \
        --description "$description" "${grants[@]}"
      say "made the user $name, who may $rights"
    fi
  done
}

# Not to be called in a condition, where `set -e` would do nothing.
set_up() (
  set -e
  make_admin
  set_bucket
  set_users
) >/dev/null

state() {
  cat "$users" "$secrets"/*.password
  list bucket list && list v1 dbrp list && list v1 auth list
} 2>&1

keep_set_up() {
  local before settled=
  wait_for $$
  # So that `influx` needs no options in this container.
  influx config rm default &>/dev/null
  influx config create --config-name default --active --host-url "$host" --org slantpath \
    --token="$(secret admin.token)" &>/dev/null
  while kill -0 $$ 2>/dev/null; do
    before="$(state)"
    if [[ "$before" != "$settled" ]]; then
      set_up
      # Only a round in which nothing changed shows that no one else was at work meanwhile.
      [[ $? == 0 && "$(state)" == "$before" ]] && settled="$before" && say "InfluxDB is set up"
    fi
    sleep "$pause_s"
  done
}

# Whoever reaches a new server first becomes its admin, so that start is on loopback. As nothing
# can be written there, one that was interrupted is simply begun again.
first_start() {
  local address="127.0.0.1:${INFLUXD_INIT_PORT:-9999}"
  local host="http://$address"
  mkdir -p "${bolt%/*}" && touch "$bolt.unfinished" && rm -f "$bolt" || exit 1
  "$@" --http-bind-address="$address" &
  server=$!
  trap 'kill "$server"; wait "$server"' EXIT
  trap 'exit 143' TERM INT
  wait_for "$server"
  make_admin || exit 1
  set_up
  kill "$server"
  wait "$server"
  trap - EXIT TERM INT
  rm "$bolt.unfinished" || exit 1
}

if [[ ! -e "$bolt" || -e "$bolt.unfinished" ]]; then
  first_start "$@"
fi
keep_set_up &
exec "$@"
