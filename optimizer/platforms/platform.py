"""The one interface to a platform."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ..errors import Mistake
from ..lsdb.dialect import Dialect
from ..model import Capabilities, Host
from .device import Device
from .policies import Policies
from .rsvp import Rsvp
from .tunnels import Tunnels


@dataclass(frozen=True, kw_only=True)
class Interfaces:
    """How a platform names its interfaces."""

    # The names that are safe in its configs. By default a word, slots, and perhaps a unit.
    pattern: str = r"[A-Za-z][\w/:-]{0,55}(\.\d{1,10})?"
    # The name to invent for interface number {}, and the first number.
    invented: str
    first: int = 0
    # What a name without a unit stands for, as in ".0".
    default_unit: str = ""
    # Whether `--platform` keeps a name that fits, though it was given for another platform.
    keeps_foreign: bool = False
    # The router's name for what containerlab calls a port, or None if that cannot be told.
    from_container: Callable[[str], str | None] = str


@dataclass(frozen=True, kw_only=True)
class ContainerKind:
    """One of containerlab's kinds, which runs the vendor's own image."""

    name: str
    # What its config and what containerlab call port number {}, counting from 0.
    interface: str
    endpoint: str
    ports: int | None = None  # the most that it has
    # Its startup-config, from a whole rendered config and the number of ports in use.
    startup: Callable[[str, int], str] = lambda config, _: config


@dataclass(frozen=True, kw_only=True)
class Platform:
    """All that igptune knows of one kind of router, but for its templates."""

    capabilities: Capabilities
    # Its other names in routers.csv, without spaces or punctuation.
    aliases: tuple[str, ...] = ()
    # What netmiko, NAPALM, scrapli and containerlab call it in a hosts file.
    inventory_names: tuple[str, ...] = ()
    # A pattern for its kinds and images in a containerlab topology.
    containers: str | None = None
    # The kinds that `lab export` can write it as.
    kinds: tuple[ContainerKind, ...] = ()
    interfaces: Interfaces
    # What begins a comment in its configs.
    comment: str
    # Where IS-IS metrics are narrow unless the config says otherwise: what to tell the operator.
    narrow_by_default: str | None = None
    # What rendered lines take for granted, as `render` cannot see the router: sentences that follow
    # "These lines assume that". The keys are ospf and isis, for metrics, "ospf overload" and "isis
    # overload", and te-link, lsp and policy.
    assumes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # What it builds TE links and LSPs from.
    tunnels: type[Tunnels] = Rsvp
    # The interface of RSVP tunnel number {}, where tunnels have numbers and not just names.
    numbered_tunnel: str | None = None
    # Why one of its routers cannot be the head end of these policies, beyond its capabilities.
    policy_mistakes: Callable[[Host, Policies], Iterable[Mistake]] = lambda *_: ()
    # The dialogue with a router, for push, rollback and pull.
    device: type[Device]
    # Where its link-state databases are printed differently from the common layout.
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def name(self) -> str:
        """Its name in files and options."""
        return self.capabilities.name
