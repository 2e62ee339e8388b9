"""Compile the kernels once, so that parallel test processes do not each do it."""

from pathlib import Path

from igptune import Options, optimize, read_network

network = read_network(Path(__file__).parents[1] / "inventory" / "small")
optimize(network, Options(iterations=10, spread=0.5, lsps=True))
optimize(network, Options(iterations=10, method="pso"))
