"""JSON, YAML and XML, read within limits and with the line of everything."""
