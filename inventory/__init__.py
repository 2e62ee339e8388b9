"""Example networks and their device inventories."""
