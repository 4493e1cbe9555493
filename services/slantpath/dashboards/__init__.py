"""The Grafana dashboards, as code."""

DATA_SOURCE_UID = "slantpath-influxdb"
# So far back the dashboards look for open alerts. The alerting service restates older ones.
STANDING_AFTER_DAYS = 30
