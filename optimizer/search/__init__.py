"""Searches for metrics and TE links: objectives, constraints, and one module a method."""
