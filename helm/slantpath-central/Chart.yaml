apiVersion: v2
name: slantpath-central
description: The InfluxDB and Grafana that Slantpath's plants share
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.29.0-0"
