"""Compile the kernels once, so that parallel test processes do not each do it."""

from pathlib import Path

from igptune import Options, evaluate, optimize, read_network

examples = Path(__file__).parents[1] / "inventory"
network = read_network(examples / "small")
optimize(network, Options(iterations=10, spread=0.5, lsps=True))
optimize(network, Options(iterations=10, sr=True))
optimize(network, Options(iterations=10, method="pso"))
evaluate(read_network(examples / "isp86"), failures="none").to_json()  # it has exits
