from igptune.planner import Options, optimize


def run(network, **options):
    """A short, repeatable search."""
    return optimize(
        network, Options(**{"iterations": 4000, "jobs": 1, "bound_time": 0.2} | options)
    )
