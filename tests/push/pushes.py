"""A small plan for the square, and what the tests of its push share."""

import re

from igptune.configs import Renderer, render
from igptune.model import MetricChange, Plan

PLAN = Plan((MetricChange("ab", "a", "b", 9, 10), MetricChange("ab", "b", "a", 100, 10)))


def push(bench, plan=PLAN, **options):
    return bench.push(plan, accept_peak=9, **options)


def expected(bench, plan, previous=None):
    """Each router's config with the rendered lines applied by hand.

    None of them runs LDP, and none names the level of an IOS-XR metric.
    """
    configs = {name: router.running.copy() for name, router in bench.routers.items()}
    for edit in Renderer(bench.network, ldp=False).edits(plan, previous):
        configs[edit.host.router.name].load(re.sub(r"(metric \d+) level 2", r"\1", edit.do.config))
    return {name: config.text() for name, config in configs.items()}


def with_needs(network, *plans, more=""):
    needs = [render(network, plan) for plan in plans]
    return lambda name, text: (
        text + "".join(files.get(f"{name}.needs", "") for files in needs) + more * (name == "a")
    )


def loading(name, text):
    return lambda bench: bench.routers[name].running.load(text)
