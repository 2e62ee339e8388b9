"""Traffic from where operators keep it: interface counters, Prometheus and flow records."""
