"""What igptune asks of a router, whatever its platform."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Interface
from typing import ClassVar, NamedTuple, Self

from ..model import Igp
from .policies import Policies, PolicyState
from .session import RefusedError, Session
from .statements import RunningConfig, Statement, indented, outcome
from .tunnels import Tunnels


@dataclass(frozen=True)
class Lines:
    """Lines for a router's own command line, and for a Linux shell under it.

    A journal knows its push by a digest of these records as they print, so their names must stay.
    """

    config: str = ""
    shell: str = ""


class Identity(NamedTuple):
    """What a link-state database may call a router. OSPF has only the router ID."""

    router_id: str | None = None
    hostname: str | None = None
    system_id: str | None = None


class Neighbour(NamedTuple):
    """An adjacency that is up.

    `name` is a router ID in OSPF. In IS-IS it is a system ID or a host name, perhaps cut short,
    and the adjacency has `levels`.
    """

    interface: str
    name: str
    levels: frozenset[int] = frozenset()


class MetricEdit(NamedTuple):
    """One interface's new metric. `statement` is how the template sets it.

    `only_this_level` says that the other IS-IS level is in use there, and must keep its metric.
    """

    interface: str
    metric: int
    statement: str
    only_this_level: bool = False


class OverloadEdit(NamedTuple):
    """Whether a router is to be overloaded. `statements` are how the template makes it so.

    `displaced` is what the drain took the place of, if that is known, and is to come back.
    """

    overload: bool
    statements: tuple[str, ...]
    displaced: tuple[str, ...] = ()


class OverloadLines(NamedTuple):
    """An edit and its exact inverse, or none if the config is as wanted, and what it displaces."""

    do: str = ""
    undo: str = ""
    displaced: tuple[str, ...] = ()


class Device(ABC):
    """A connection to one router.

    What is in force comes from operational output alone. Its readers raise UnreadableError for
    any line that may matter and that they do not understand, and spell interfaces as the config
    does. Config text, which `read` takes, serves to fit edits and to check what tunnels need.

    A change is `lock`, `commit`, then `confirm` or `abandon`.
    """

    # The `device_type` with which netmiko logs in.
    driver: ClassVar[str]
    # The names of loopback interfaces.
    loopback: ClassVar[re.Pattern[str]]
    # Whether the router drops a commit that is not confirmed in time.
    has_timer: ClassVar[bool] = True
    # Whether its policies keep their first hops when the IGP changes, until `renew_policies`.
    renews_policies: ClassVar[bool] = False
    # A statement that sets an interface's metric, with the groups `interface` and `metric`.
    metric_statement: ClassVar[re.Pattern[str]]
    # A statement that overloads the router, and that `overload_lines` is to fit. Without it, the
    # lines of overload.j2 are sent as they are written.
    overload_statement: ClassVar[re.Pattern[str] | None] = None
    # A command that prints config, and the unindented lines of it that a transcript may keep,
    # each with what stands under it.
    config_command: ClassVar[re.Pattern[str]]
    routing_config: ClassVar[re.Pattern[str]]
    # An unindented line under which any config may stand, and is sifted in the same way.
    config_group: ClassVar[re.Pattern[str] | None] = None
    config: RunningConfig

    def __init__(self, name: str, session: Session, igp: Igp) -> None:
        self.name, self.session, self.igp = name, session, igp

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.session.close()

    # What is in force. All of these work whether or not the router is locked, and without `read`.

    @abstractmethod
    def identity(self) -> Identity:
        """Who the router is in this IGP. RefusedError if that does not run."""

    @abstractmethod
    def addresses(self) -> dict[str, list[IPv4Interface]]:
        """Each interface's own IPv4 addresses. An unnumbered one has none."""

    @abstractmethod
    def metrics(self) -> dict[str, int]:
        """The metric that the IGP shows for each of its interfaces in this area or level."""

    @abstractmethod
    def neighbours(self) -> list[Neighbour]:
        """The process's adjacencies that are up, in any area and at any level."""

    @abstractmethod
    def database(self) -> str:
        """The link-state database as `lsdb` reads it: this area's, or that of both levels."""

    def opaque_lsas(self) -> str:
        """The area's OSPF LSAs with SIDs and SRGBs, as `lsdb` reads them. There may be none."""
        return ""

    @abstractmethod
    def busy(self) -> str | None:
        """Why the router cannot be changed now: a lock, or an unfinished change."""

    # Config text. These look at what `read` took.

    @abstractmethod
    def read(self) -> None:
        """Read the running config. `config` gets the statements that edits add and remove."""

    @abstractmethod
    def metric_lines(self, edit: MetricEdit) -> tuple[str, str]:
        """The least lines that set a metric, in the operator's own form, and their exact inverse.

        RefusedError names any statement because of which that is not safe, or would not work.
        """

    def overload_lines(self, edit: OverloadEdit) -> OverloadLines:
        """The same for overload that lasts, whatever the router does after a start."""
        raise NotImplementedError

    def parse(self, text: str) -> Iterator[Statement]:
        """The statements of a config, or of lines that change one."""
        return indented(text)

    def spelled(self, text: str) -> str:
        """Rendered lines, with names as this router spells them."""
        return text

    def missing(self, lines: Lines) -> list[str]:
        """What is not as it would be after these lines."""
        statements = outcome(self.parse(lines.config))
        missing = [("" if s.wanted else "no ") + s.path for s in statements if not self.holds(s)]
        return missing + [line for line in lines.shell.splitlines() if self.done(line) is False]

    def holds(self, statement: Statement) -> bool:
        """Whether the config is as a statement would leave it."""
        return self.config.has(statement.path) == statement.wanted

    def done(self, command: str) -> bool | None:
        """Whether a shell command has had its effect. None where that cannot be read."""
        return None

    def advice(self) -> list[str]:
        """What may keep this router from forwarding as the model does."""
        return []

    # Tunnels. `read` comes first.

    @abstractmethod
    def tunnel_names(self) -> list[str]:
        """The router's tunnels that are named as igptune names them."""

    def lacks(self, needs: str) -> list[str]:
        """The statements of a `.needs` text that the router does not have, inherited or not."""
        return [s.path for s in self.parse(needs) if not self.config.has(s.path)]

    def conflicts(self, tunnels: Tunnels) -> list[str]:
        """Why this router's part in the tunnels would not carry what the plan gives it.

        Each reason names the statement in the way, and the fix. `--trust-needs` skips this.
        """
        return []

    def obstacle(self, lines: Lines) -> str | None:
        """Why this login cannot apply such lines."""
        return None

    def runs_rsvp(self) -> bool:
        """Whether anybody's RSVP tunnels may cross the router."""
        return False

    def runs_ldp(self) -> bool:
        """Whether LDP runs on the router's links, so that a TE link must carry it too."""
        return False

    def tunnel_fault(self, name: str, number: int) -> str | None:
        """What is wrong with an RSVP tunnel, such as "is down", unless it is up on its own path."""
        raise NotImplementedError

    def has_ldp_over(self, name: str, number: int, peer: str) -> bool:
        """Whether LDP has a session over an RSVP tunnel, with the router of that loopback."""
        raise NotImplementedError

    # Segment routing policies. `read` comes first.

    def segment_lists(self) -> list[str]:
        """The router's segment lists that are named as igptune names them."""
        return []

    def policy_conflicts(self, policies: Policies) -> list[str]:
        """Why these policies would not carry what the plan gives them, as for `conflicts`."""
        return []

    def policy_advice(self, policies: Policies) -> list[str]:
        """What may keep them from forwarding as the model does."""
        return []

    def built_fault(self, policy: PolicyState) -> str | None:
        """What is wrong with a policy that is built and not yet steered, where that shows."""
        return None

    def policy_fault(self, policy: PolicyState) -> str | None:
        """What is wrong with a policy, such as "is down", unless it is up on all of its lists.

        It is also asked before the policy exists, to try the command.
        """
        raise RefusedError("igptune cannot check segment routing policies on this platform")

    def renew_policies(self) -> list[str]:
        """Make igptune's policies anew whose routes have not followed the IGP, and name them.

        It calls `read` itself, and leaves the config as it is.
        """
        return []

    # A change.

    @abstractmethod
    def lock(self) -> None:
        """Keep others from changing the router."""

    @abstractmethod
    def commit(self, lines: Lines, inverse: Lines, timer: int) -> None:
        """Put all of the lines in force, until `timer` seconds pass where the platform can."""

    @abstractmethod
    def confirm(self) -> None:
        """Make the change last, and unlock. With no commit before it, only unlock."""

    @abstractmethod
    def abandon(self, inverse: Lines) -> None:
        """Drop whatever is not confirmed, as far as the platform can, and unlock."""
