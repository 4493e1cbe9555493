apiVersion: v2
name: slantpath
description: One solar tower plant's measurement of atmospheric extinction
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.29.0-0"
