"""Simulated annealing in compiled kernels: all of `auto`, and how every method finishes."""
