"""The Jinja templates for router configs, labs and reports."""
