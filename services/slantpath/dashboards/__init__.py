"""The Grafana dashboards, as code."""

DATA_SOURCE_UID = "slantpath-influxdb"
# The alerting service restates each alert that has been open for longer, so no query seeks it.
STANDING_AFTER_DAYS = 1
