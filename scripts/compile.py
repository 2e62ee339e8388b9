"""Compile the kernels once, so that parallel test processes do not each do it."""

from igptune.search.auto import warm_up

warm_up("auto")
