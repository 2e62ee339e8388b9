"""Interface counters, from exports and from Prometheus."""
