"""Find, prove and deploy IGP metrics, TE links and LSPs.

The names in `__all__` here are the public API, and keep working from release to release. All else
in the package may change. Each is loaded on first use, so the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .configs import render
    from .errors import CannotRunError, CheckFailedError, IgptuneError, InputError
    from .formats.network.folder import read_network, write_network
    from .formats.plan import read_plan, write_plan
    from .imports.importing import import_network
    from .imports.networkx_graphs import from_networkx, to_networkx
    from .lab import Verdict, verify
    from .model import (
        Drain,
        Exit,
        Igp,
        Lan,
        Link,
        Lsp,
        MetricChange,
        Network,
        Plan,
        Policy,
        Router,
        TeLink,
        Traffic,
    )
    from .planner import Evaluation, Optimization, Options, evaluate, optimize

__all__ = [
    "CannotRunError",
    "CheckFailedError",
    "Drain",
    "Evaluation",
    "Exit",
    "Igp",
    "IgptuneError",
    "InputError",
    "Lan",
    "Link",
    "Lsp",
    "MetricChange",
    "Network",
    "Optimization",
    "Options",
    "Plan",
    "Policy",
    "Router",
    "TeLink",
    "Traffic",
    "Verdict",
    "evaluate",
    "from_networkx",
    "import_network",
    "optimize",
    "read_network",
    "read_plan",
    "render",
    "to_networkx",
    "verify",
    "write_network",
    "write_plan",
]

_HOMES = {
    "configs": "render",
    "errors": "CannotRunError CheckFailedError IgptuneError InputError",
    "imports.networkx_graphs": "from_networkx to_networkx",
    "imports.importing": "import_network",
    "formats.network.folder": "read_network write_network",
    "formats.plan": "read_plan write_plan",
    "lab": "Verdict verify",
    "model": "Drain Exit Igp Lan Link Lsp MetricChange Network Plan Policy Router TeLink Traffic",
    "planner": "Evaluation Optimization Options evaluate optimize",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
