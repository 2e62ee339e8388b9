"""Sending packets through a lab, and counting where they go."""
