"""Compile the kernels once, so that parallel test processes do not each do it."""

from igptune.search.warm_up import warm_up

for method in ("auto", "pso"):
    warm_up(method, uncertain=True)
