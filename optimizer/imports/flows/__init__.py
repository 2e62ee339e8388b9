"""Measured demands from the flow records of pmacct and Akvorado."""
