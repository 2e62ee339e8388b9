"""The dialogue with Junos."""

import logging
import math
import re
import time
from collections.abc import Callable, Iterator
from ipaddress import IPv4Interface
from typing import TypeVar

from ...model import Igp
from ..device import Device, Identity, Lines, MetricEdit, Neighbour, OverloadEdit, OverloadLines
from ..policies import Policies, PolicyState
from ..rsvp import Rsvp
from ..session import RefusedError, Session, refusal, unreadable
from ..statements import Statement
from ..tunnels import Tunnels
from . import edits, output, spring
from .config import Config, parse
from .needs import conflicts, doubts, ecmp_fault, lacks, runs_ldp
from .overload import overload_lines

log = logging.getLogger(__name__)
T = TypeVar("T")

_REJECTED = r"error:|syntax error|unknown command|missing argument|invalid |permission denied|\^$"
# In a show command's output, indented text may be anybody's words, such as a commit's comment.
_SHOW_ERROR = re.compile(rf"\A\s*({_REJECTED})|^error:", re.MULTILINE)
_ERROR = re.compile(rf"^\s*({_REJECTED}|warning: .* is protected)", re.MULTILINE | re.IGNORECASE)
_OURS = "igptune-"
_PATHS = "show spring-traffic-engineering lsp{} detail"
_MASTER = "Point the hosts file at the master's address, such as a `master-only` one"
_CRPD = (
    "it is a cRPD, whose interfaces are Linux's and have no units. push and pull do not support "
    "that: use igptune import and render, and take the .0 off each interface"
)


class Junos(Device):
    """Changes are made under `configure exclusive`, with `commit confirmed`.

    No command names an instance or a logical system, so all are about the master instance.
    """

    driver = "juniper_junos"
    loopback = re.compile(r"lo0\.\d+")
    metric_statement = re.compile(
        r"protocols (ospf area \S+|isis) interface (?P<interface>\S+) (level \d )?"
        r"metric (?P<metric>\d+)"
    )
    overload_statement = re.compile(r"protocols (ospf|isis) overload( .*)?")
    config_command = re.compile(r"(run )?show configuration\b.*")
    routing_config = re.compile(
        r"(?!.*(authentication|-key\b|password|secret|\$\d\$))(set|deactivate|protect) "
        r"(groups|apply-groups|protocols|interfaces|routing-options|policy-options)\b.*"
    )

    def __init__(self, name: str, session: Session, igp: Igp) -> None:
        super().__init__(name, session, igp)
        self._taken: Config | None = None
        self._locked = False
        self._synchronize: bool | None = None
        # While a commit of ours is unconfirmed: the last moment at which to begin confirming it.
        self._deadline: float | None = None
        self._warned: set[str] = set()

    def _show(self, command: str) -> str:
        reply = self.session.ask(f"run {command}" if self._locked else command)
        if re.search(r"^\{backup(:\d+)?\}", reply, re.MULTILINE):
            raise RefusedError(f"this is the backup Routing Engine. {_MASTER}")
        reply = output.without_banners(reply)
        if re.match("(error: )?the routing subsystem is not running", reply):
            raise RefusedError(f"rpd does not run, as on a backup Routing Engine. {_MASTER}")
        if found := re.match("(?:error: )?((OSPF|IS-IS) instance is not running)", reply):
            raise RefusedError(f"the {found[1]} in the master instance. Check network.yaml")
        if error := _SHOW_ERROR.search(reply):
            if command.startswith(("show interfaces", "show chassis")) and self._is_crpd():
                raise RefusedError(_CRPD)
            raise unreadable(command, reply[error.start() :])
        return reply

    def _is_crpd(self) -> bool:
        return "Model: cRPD" in self._show("show version")

    def _read(self, reader: Callable[..., T], command: str, *arguments: object) -> T:
        return reader(command, self._show(command), *arguments)

    def _ask(self, command: str, yes_to: str | None = None) -> str:
        reply = output.without_banners(self.session.ask(command, yes_to))
        if _ERROR.search(reply):
            raise refusal(command, reply)
        return reply

    def _warn(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            log.warning("%s: %s", self.name, warning)

    def identity(self) -> Identity:
        return self._read(output.identity, f"show {self.igp.protocol} overview")

    def addresses(self) -> dict[str, list[IPv4Interface]]:
        found = self._read(output.addresses, "show interfaces terse")
        # lo0's other units belong to other instances, or from 16384 up to Junos itself.
        others = [name for name in found if self.loopback.fullmatch(name) and name != "lo0.0"]
        own = self.metrics() if any(int(name[4:]) < 16384 for name in others) else {}
        return {name: value for name, value in found.items() if name not in others or name in own}

    def metrics(self) -> dict[str, int]:
        if self.igp.protocol == "ospf":
            found = self._read(output.ospf_costs, "show ospf interface detail", self.igp.area)
        else:
            found = self._read(output.isis_metrics, "show isis interface", self.igp.level)
        if any(re.fullmatch(r"eth\d+", name) for name in found):
            raise RefusedError(_CRPD)
        return {name: metric for name, metric in found.items() if not name.startswith(_OURS)}

    def neighbours(self) -> list[Neighbour]:
        if self.igp.protocol == "ospf":
            found = self._read(output.ospf_neighbours, "show ospf neighbor")
        else:
            found = self._read(output.isis_neighbours, "show isis adjacency")
        # A TE link is listed too, though no hello crosses it.
        return [neighbour for neighbour in found if not neighbour.interface.startswith(_OURS)]

    def database(self) -> str:
        if self.igp.protocol == "isis":
            return self._read(output.isis_database, "show isis database extensive")
        command = f"show ospf database {{}} area {self.igp.area} detail"
        routers = self._read(output.ospf_database, command.format("router"))
        if "link count" not in routers and self.metrics():
            raise unreadable(command.format("router"), routers)
        return routers + self._read(output.ospf_database, command.format("network"))

    def opaque_lsas(self) -> str:
        command = f"show ospf database opaque-area area {self.igp.area} detail"
        return self._read(output.ospf_database, command)

    def busy(self) -> str | None:
        # Asked first, because entering configuration mode can disturb a running timer.
        if reason := self._read(output.unfinished_commit, "show system commit"):
            return reason
        self._commit_command()  # so that a dry run reads this too
        # Only a shared session can look at the candidate and leave other people's edits in it.
        entry = self._enter("configure")
        self._ask("exit", yes_to="Exit with uncommitted changes")
        if re.search(r"^\s*exclusive\b", entry, re.MULTILINE):
            return "another session has locked the configuration"
        if "has been changed but not committed" in entry:
            return "the shared candidate holds uncommitted edits"
        return None

    def read(self) -> None:
        self._taken = Config(self._show)
        self.config = self._taken.local.active

    @property
    def _config(self) -> Config:
        self._taken = self._taken or Config(self._show)
        return self._taken

    def metric_lines(self, edit: MetricEdit) -> tuple[str, str]:
        return edits.metric_lines(self._config, self.igp, edit.interface, edit.metric)

    def overload_lines(self, edit: OverloadEdit) -> OverloadLines:
        return overload_lines(self._config, self.igp, edit)

    def parse(self, text: str) -> Iterator[Statement]:
        return parse(text)

    def spelled(self, text: str) -> str:
        return edits.spelled(self._config.local, text)

    def missing(self, lines: Lines) -> list[str]:
        found = edits.missing(self._config.local, lines.config)
        return [("" if statement.wanted else "no ") + statement.path for statement in found]

    def holds(self, statement: Statement) -> bool:
        return edits.holds(self._config.local, statement)

    def obstacle(self, lines: Lines) -> str | None:
        local = self._config.local
        return edits.obstacle(local, lines.config) or edits.absent_lsp(local, lines.config)

    def advice(self) -> list[str]:
        fault = ecmp_fault(self._config)
        return [f"{fault}, so traffic is not split over ECMP"] if fault else []

    def tunnel_names(self) -> list[str]:
        return self._ours(edits.LSP)

    def _ours(self, outer: str) -> list[str]:
        names = (rest.split()[0] for rest in self._config.local.written.under(outer))
        return list(dict.fromkeys(name for name in names if name.startswith(_OURS)))

    def lacks(self, needs: str) -> list[str]:
        return lacks(self._config, needs)

    def conflicts(self, tunnels: Tunnels) -> list[str]:
        assert isinstance(tunnels, Rsvp)
        lsps = self._read(output.ingress_lsps, "show mpls lsp ingress") if tunnels.tails else {}
        for doubt in doubts(self._config, self.igp, tunnels):
            self._warn(doubt)
        return list(conflicts(self._config, self.igp, tunnels, lsps))

    def runs_rsvp(self) -> bool:
        return self._config.protocols.has("protocols rsvp interface")

    def runs_ldp(self) -> bool:
        return runs_ldp(self._config)

    def tunnel_fault(self, name: str, number: int) -> str | None:
        return self._read(output.lsp_fault, f"show mpls lsp ingress name {name} detail", name)

    def has_ldp_over(self, name: str, number: int, peer: str) -> bool:
        # A session alone proves nothing: the two ends may also share a link.
        targeted = self._read(output.targeted_ldp_peers, "show ldp neighbor")
        sessions = self._read(output.ldp_sessions, "show ldp session") if targeted else set()
        ends = (end for pair in targeted.items() if peer in pair for end in pair)
        return not sessions.isdisjoint(ends) and self.tunnel_fault(name, number) is None

    def segment_lists(self) -> list[str]:
        return self._ours(f"{spring.TOP} segment-list")

    def policy_conflicts(self, policies: Policies) -> list[str]:
        lsps = self._read(output.ingress_lsps, "show mpls lsp ingress")
        paths = self._read(spring.tail_ends, _PATHS.format(""))
        return list(spring.conflicts(self._config, self.igp, policies, lsps, paths))

    def policy_advice(self, policies: Policies) -> list[str]:
        return list(spring.advice(self._config, policies))

    def policy_fault(self, policy: PolicyState) -> str | None:
        return self._read(spring.fault, _PATHS.format(f" name {policy.name}"), policy)

    def _enter(self, command: str) -> str:
        reply = output.without_banners(self.session.ask(command))
        if not _ERROR.search(reply):
            if "Entering configuration mode" not in reply:
                raise unreadable(command, reply)
            return reply
        if "configuration database" in reply:
            raise refusal(command, reply)
        problem = str(refusal(command, reply)).rstrip(".")
        raise RefusedError(
            f"{problem}. The login's class must allow `configure` and `configure exclusive`: "
            "`configure private` takes no lock"
        )

    def lock(self) -> None:
        self._enter("configure exclusive")
        self._locked, self._taken = True, None

    def commit(self, lines: Lines, inverse: Lines, timer: int) -> None:
        local = self._config.local
        edits.check_nothing_is_lost(local, lines.config, inverse.config)
        self._load(edits.to_load(local, lines.config))
        minutes, start = math.ceil(timer / 60), time.monotonic()
        self._commit(f" confirmed {minutes}")
        # The timer starts at some point in this commit, and the next will take as long.
        self._deadline = start + 60 * minutes - (time.monotonic() - start)

    def _load(self, text: str) -> None:
        for line in text.splitlines():
            if line.strip() and not line.startswith("#"):
                self._ask(line)

    def _commit_command(self, options: str = "") -> str:
        if self._synchronize is None:
            self._synchronize = self._read(output.has_backup, "show chassis routing-engine")
        return f"commit{options}{' synchronize' * self._synchronize} comment igptune"

    def _commit(self, options: str = "") -> None:
        command = self._commit_command(options)
        reply = self._ask(command)
        if "commit complete" not in reply:
            raise refusal(command, reply)
        for warning in re.findall(r"^\s*warning: (.*)", reply, re.MULTILINE):
            self._warn(f"the commit warns: {warning}")

    def confirm(self) -> None:
        if self._deadline is not None:
            # A commit that came after the rollback would put the change back, unchecked.
            if time.monotonic() > self._deadline:
                raise RefusedError(
                    "its commits are too slow to be confirmed in time. Raise --timer"
                )
            self._commit()
        self._leave()

    def abandon(self, inverse: Lines) -> None:
        if not self._locked:
            return
        self._ask("rollback 0")
        if self._deadline is not None:
            # Not "rollback 1": if the timer has run out, that is the new config.
            self._load(inverse.config)
            self._commit()
        self._leave()

    def _leave(self) -> None:
        self._deadline = None
        self._ask("exit", yes_to="uncommitted changes")
        self._locked = False
