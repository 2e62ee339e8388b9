"""A network folder, with a module for each of its files."""
