"""The dialogue with IOS-XR."""

import logging
import re
from ipaddress import IPv4Interface
from itertools import pairwise

from ..device import Device, Identity, Lines, MetricEdit, Neighbour, OverloadEdit, OverloadLines
from ..policies import PREFIX, Policies, PolicyState
from ..rsvp import Rsvp
from ..session import RefusedError, refusal, unreadable
from ..statements import Statement
from ..tunnels import Tunnels
from . import edits, output, sr_te
from .config import ROUTING, Tree, area_line, at, expanded, slot, statements_of, tree_of
from .database import isis_database, opaque_lsas, ospf_database
from .needs import Needs
from .output import Output
from .overload import overload_lines

log = logging.getLogger(__name__)

_WARNING = re.compile(r"(?i)^\W*warning\b.*", re.MULTILINE)
_ERROR = re.compile(
    r"^\s*(%(?! ?(?i:warning)| Confirming commit)|Cannot enter|No configuration changes)",
    re.MULTILINE,
)
_REJECTED = re.compile(
    r"^\s*(% ?(Invalid|Incomplete|Ambiguous|This command is not auth)|Command authorization)",
    re.MULTILINE,
)
# The only questions that get a yes: whether a long commit may start, and whether to leave a trial.
_GO_AHEAD, _LEAVE = r"Confirm\? \[y/n\]", "Do you wish to exit"
_SHORTEST_TIMER = 30  # seconds


class IosXr(Device):
    """Changes are made under `configure exclusive`, and confirmed in the same session."""

    driver = "cisco_xr"
    loopback = re.compile(r"Loopback\d+")
    metric_statement = re.compile(
        r"router .* / interface (?P<interface>\S+) / (address-family ipv4 unicast / metric|cost) "
        r"(?P<metric>\d+)( level \d)?"
    )
    overload_statement = re.compile(
        r"router \w+ \S+ / (set-overload-bit|max-metric router-lsa)(?!.* on-)( .*)?"
    )
    config_command = re.compile(r"(do )?show running-config.*")
    routing_config = ROUTING
    config_group = re.compile("group ")
    _locked = False
    _committed = False
    # The config as it is written, and with all that it inherits.
    _local: Tree
    _whole: Tree

    def _show(self, command: str) -> Output:
        reply = self.session.ask(f"{'do ' * self._locked}{command}")
        if _REJECTED.search(reply):
            raise unreadable(command, reply)
        return Output.of(command, reply)

    def _igp(self, subject: str) -> Output:
        process = "isis instance" if self.igp.protocol == "isis" else "ospf"
        return self._show(f"show {process} {self.igp.process} {subject}".strip())

    def _absent(self) -> RefusedError:
        fix = "Check igp and process in network.yaml"
        return RefusedError(f"router {self.igp.protocol} {self.igp.process} is not running. {fix}")

    def _instance(self) -> tuple[str, list[str]]:
        if instance := output.isis_instance(self._show("show isis protocol"), self.igp.process):
            return instance
        raise self._absent()

    def identity(self) -> Identity:
        if self.igp.protocol == "isis":
            system_id, _ = self._instance()
            return Identity(None, output.isis_hostname(self._igp("hostname")), system_id)
        if router_id := output.ospf_router_id(self._igp("")):
            return Identity(router_id)
        raise self._absent()

    def addresses(self) -> dict[str, list[IPv4Interface]]:
        return output.addresses(self._show("show ipv4 interface"))

    def metrics(self) -> dict[str, int]:
        if self.igp.protocol == "isis":
            return output.isis_metrics(self._igp("interface"), self.igp.level)
        return output.ospf_costs(self._igp("interface"), self.igp.area)

    def neighbours(self) -> list[Neighbour]:
        if self.igp.protocol == "isis":
            _, interfaces = self._instance()
            return output.isis_neighbours(self._igp("neighbors"), interfaces)
        table = self._igp("neighbor")
        if not table.lines and self._igp("interface").find(r"Neighbor Count is [1-9]"):
            raise table.error()
        return output.ospf_neighbours(table)

    def database(self) -> str:
        if self.igp.protocol == "ospf":
            routers, networks = self._igp("database router"), self._igp("database network")
            return ospf_database(routers, networks)
        lsps, names = isis_database(self._igp("database verbose")), self._igp("hostname")
        output.isis_hostname(names)
        return lsps and lsps + names.text

    def opaque_lsas(self) -> str:
        return opaque_lsas(self._igp("database opaque-area"))

    def busy(self) -> str | None:
        if self._locked:
            return None
        sessions = self._show("show configuration sessions detail")
        if sessions.lines:
            sessions.need(r".*\bLock: ")
        if "commit-confirm" in sessions.text:
            return "a confirmed commit is waiting for its confirmation"
        locked = re.search(r"Lock: (?!None)", sessions.text)
        return "another session has locked the configuration" if locked else None

    def read(self) -> None:
        # All of it, since a group may be applied anywhere and only the whole has an end to check.
        # A banner may hold lines that look like errors.
        command = "show running-config"
        text = self.session.ask(f"{'do ' * self._locked}{command}")
        if not re.search(r"^end\s*\Z", text, re.MULTILINE):
            rejected = re.search(rf"{_REJECTED.pattern}.*", text, re.MULTILINE)
            raise unreadable(command, rejected[0] if rejected else "it has no end")
        self._local = tree_of(text)
        self._whole = expanded(self._local)
        self.config = statements_of(self._local)

    def metric_lines(self, edit: MetricEdit) -> tuple[str, str]:
        fallback = edits.fallback_cost(self._whole, self.igp, edit.interface)
        if self.igp.protocol == "ospf" and fallback:
            line, cost = fallback
            if cost == self.metrics().get(edit.interface) != edit.metric:
                problem = f"{edit.interface} is on its {line}, so a new cost has no effect"
                raise RefusedError(f"{problem}. Push when the bundle is whole again")
        return edits.metric_lines(self._local, self._whole, self.igp, edit)

    def overload_lines(self, edit: OverloadEdit) -> OverloadLines:
        return overload_lines(self._local, self._whole, self.igp, edit)

    def spelled(self, text: str) -> str:
        own = area_line(at(self._local, f"router ospf {self.igp.process}"), self.igp.area)
        return text.replace(f" area {self.igp.area}\n", f" {own}\n")

    def holds(self, statement: Statement) -> bool:
        # `metric 40` is not there with `metric 40 level 2`, and `no metric 40` removes any value.
        outer, _, line = statement.path.rpartition(" / ")
        if not re.match(r"(metric|cost|set-overload-bit|max-metric)\b", line):
            return super().holds(statement)
        lines = [rest.removeprefix("/ ") for rest in self.config.under(outer)]
        if not line.startswith(("metric", "cost")):
            # Nor is `set-overload-bit` with `on-startup`. The router sorts options in its own way.
            return (set(line.split()) in (set(own.split()) for own in lines)) == statement.wanted
        return line in lines if statement.wanted else slot(line) not in map(slot, lines)

    @property
    def _needs(self) -> Needs:
        return Needs(self._local, self._whole, self.igp)

    def advice(self) -> list[str]:
        return list(self._needs.advice())

    def tunnel_names(self) -> list[str]:
        prefix = "explicit-path name "
        return [x.removeprefix(prefix) for x in self._local if x.startswith(prefix + "igptune-")]

    def lacks(self, needs: str) -> list[str]:
        return self._needs.lacks(needs)

    def conflicts(self, tunnels: Tunnels) -> list[str]:
        return list(self._needs.conflicts(tunnels)) if isinstance(tunnels, Rsvp) else []

    def runs_rsvp(self) -> bool:
        return bool(at(self._whole, "rsvp"))

    def runs_ldp(self) -> bool:
        return self._needs.runs_ldp()

    def tunnel_fault(self, name: str, number: int) -> str | None:
        return output.tunnel_fault(
            self._show(f"show mpls traffic-eng tunnels {number}"), name, number
        )

    def has_ldp_over(self, name: str, number: int, peer: str) -> bool:
        # Session protection and pseudowires send targeted hellos too, but put no label on a tunnel.
        peers = output.targeted_ldp_peers(self._show("show mpls ldp neighbor"))
        return peer in peers and f"interface tunnel-te{number}" in at(self._whole, "mpls ldp")

    def segment_lists(self) -> list[str]:
        own = at(self._local, *sr_te.TRAFFIC_ENG)
        return [line.split()[1] for line in own if line.startswith(f"segment-list {PREFIX}")]

    def policy_conflicts(self, policies: Policies) -> list[str]:
        return [*sr_te.conflicts(self._whole, policies), *sr_te.inherited(self._local, policies)]

    def policy_advice(self, policies: Policies) -> list[str]:
        return list(sr_te.advice(self._whole, policies))

    def policy_fault(self, policy: PolicyState) -> str | None:
        command = f"show segment-routing traffic-eng policy color {policy.color}"
        return sr_te.fault(self._show(command), policy)

    def _type(self, command: str, yes_to: str | None = None) -> str:
        reply = self.session.ask(command, yes_to)
        if "Do you wish to proceed" in reply and "other" in reply:
            fix = "See `show configuration commit list`, and push again"
            raise RefusedError(f"somebody else has committed since the router was read. {fix}")
        if "Failed to commit" in reply:
            raise refusal(command, self._why_it_failed() or reply)
        if _ERROR.search(reply):
            raise refusal(command, reply)
        for warning in _WARNING.findall(reply):
            log.warning("%s: %s", self.name, " ".join(warning.lstrip("% \n").split()))
        return reply

    def _why_it_failed(self) -> str:
        """The rejected statements and the reasons, which are lost when the session is left."""
        for command in ("show configuration failed", "show configuration failed inheritance"):
            lines = Output.of(command, self.session.ask(command)).lines
            pairs = pairwise(lines)
            if reasons := [f"{line}: {why[3:].strip()}" for line, why in pairs if why[:3] == "!!%"]:
                return "; ".join(reasons)
        return ""

    def lock(self) -> None:
        self._type("configure exclusive")
        self._locked = True

    def commit(self, lines: Lines, inverse: Lines, timer: int) -> None:
        edits.check_removals(self.config, lines.config)
        for line in map(str.strip, lines.config.splitlines()):
            if line and not line.startswith("!"):
                self._type(line)
        self._type(f"commit confirmed {max(timer, _SHORTEST_TIMER)}", _GO_AHEAD)
        self._committed = True

    def confirm(self) -> None:
        if self._committed:
            reply = self._type("commit", _GO_AHEAD)
            if "Confirming commit" not in reply:
                raise refusal("commit", reply)
        self._committed = False
        self._type("end")
        self._locked = False

    def abandon(self, inverse: Lines) -> None:
        if self._locked:
            # With a trial running, the router asks whether to leave it, and then rolls it back.
            self.session.ask("end" if self._committed else "abort", _LEAVE)
        self._locked = self._committed = False
