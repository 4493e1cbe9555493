"""HTTP: the JSON, the gauges and the live page."""
