"""The dialogue with FRR, whose login shell is either a Linux shell or vtysh."""

import re
import shlex
import time
from ipaddress import IPv4Interface
from typing import ClassVar

from ...model.mistakes import listed
from ..device import Device, Identity, Lines, MetricEdit, Neighbour, OverloadEdit, OverloadLines
from ..policies import Policies, PolicyState
from ..session import RefusedError, refusal, unreadable
from ..statements import RunningConfig, Statement, blocks
from ..tunnels import Tunnels
from . import linux, output, pathd

# FRR has no lock, so runs of igptune take one on this folder.
_LOCK = "/etc/frr"
_TUNNEL = re.compile(r"(?:te|lsp)1\d{5}")
_LOCKED = 75  # the exit code of a script that finds the lock taken
_RENEWAL_SECONDS = 30  # for routes to follow a policy that was made anew


class Frr(Device):
    """FRR has no candidate and no timer: lines act at once, and last once they are saved.

    With a Linux shell, a change is one script that checks the lines, applies them, and applies
    the inverse if one fails. The router finishes that script even if the connection is lost.
    """

    driver = "terminal_server"
    loopback = re.compile(r"lo|(Loopback|dummy)\d+")  # SONiC has Loopback0
    has_timer = False
    renews_policies = True
    metric_statement = re.compile(
        r"interface (?P<interface>\S+) / (ip ospf cost|isis metric( level-(?P<level>\d))?) "
        r"(?P<metric>\d+)"
    )
    # The `on-startup` forms are statements of their own, which a drain leaves alone.
    overload_statement: ClassVar[re.Pattern[str]] = re.compile(
        r"router (isis \S+ / set-overload-bit|ospf / max-metric router-lsa administrative)"
    )
    config_command = re.compile("show running-config")
    # Not `segment-routing`, under which PCEP has its passwords.
    routing_config = re.compile(
        r"(interface|router (ospf|isis)|ip route|mpls ldp|exit|frr version)\b"
    )

    _has_shell: bool | None = None
    _listing: str | None = None

    @property
    def has_shell(self) -> bool:
        """Whether the login shell is a Linux one."""
        if self._has_shell is None:
            self._has_shell = self.session.run("true")[0] == 0
        return self._has_shell

    def _script(self, script: str) -> tuple[int, str]:
        # A shell reads all of a braced list before it runs any, so half a script does nothing.
        text = f"{{\nPATH=$PATH:/usr/sbin:/sbin\n{script}\n}} </dev/null\n"
        return self.session.run("sudo -n sh -s" if self.session.sudo else "sh -s", text)

    def _vtysh(self, command: str) -> tuple[int, str]:
        return self._script(_vtysh(command)) if self.has_shell else self.session.run(command)

    def _show(self, command: str) -> str:
        code, reply = self._vtysh(command)
        if reply.startswith("pathd is not running"):
            raise RefusedError(pathd.NO_PATHD)
        if re.search(r"(d is|instance) not (running|enabled)", reply[:200]):
            raise RefusedError(f"{self.igp.protocol}d does not run. Check igp in network.yaml")
        if code:
            raise unreadable(command, reply)
        return reply

    def identity(self) -> Identity:
        return output.identity(self._show, self.igp)

    def addresses(self) -> dict[str, list[IPv4Interface]]:
        return output.addresses(self._show)

    def metrics(self) -> dict[str, int]:
        found = output.metrics(self._show, self.igp)
        return {name: metric for name, metric in found.items() if not _TUNNEL.fullmatch(name)}

    def neighbours(self) -> list[Neighbour]:
        return output.neighbours(self._show, self.igp)

    def database(self) -> str:
        return output.database(self._show, self.igp)

    def opaque_lsas(self) -> str:
        return self._show("show ip ospf database opaque-area")

    def read(self) -> None:
        self.config = RunningConfig(self.parse(self._show("show running-config")))
        self._listing = None

    def done(self, command: str) -> bool | None:
        return linux.done(command, self._linux())

    def _linux(self) -> str:
        if self._listing is None:
            code, reply = self._script(linux.LISTING)
            if code:
                raise refusal("ip", reply)
            self._listing = reply
        return self._listing

    def obstacle(self, lines: Lines) -> str | None:
        if not lines.shell or self.has_shell:
            return None
        return "tunnels on FRR need a Linux shell, but this user's shell is vtysh. Use another user"

    def tunnel_names(self) -> list[str]:
        # Not from FRR, which remembers deleted devices.
        pattern = rf"^link \d+: ({_TUNNEL.pattern})\b"
        return re.findall(pattern, self._linux(), re.MULTILINE) if self.has_shell else []

    def busy(self) -> str | None:
        if self.has_shell and self._script(f"exec 9<{_LOCK}; flock -ns 9 || exit {_LOCKED}")[0]:
            return f"another change is running, or {_LOCK} cannot be locked with flock"
        return None

    def holds(self, statement: Statement) -> bool:
        if self.overload_statement.fullmatch(statement.path):
            return ("" in self.config.under(statement.path)) == statement.wanted
        found = self.metric_statement.fullmatch(statement.path)
        if not found or not statement.wanted or self.igp.protocol == "ospf":
            return super().holds(statement)
        levels = [found["level"]] if found["level"] else "12"
        return all(self._isis_metric(found["interface"], n) == int(found["metric"]) for n in levels)

    def _isis_metric(self, interface: str, level: int | str) -> int:
        """FRR keeps one for each level. It prints them as one if equal, and not at all if 10."""
        patterns = rf"/ isis metric level-{level} (\d+)", r"/ isis metric (\d+)"
        metric = self.config.number(f"interface {interface}", *patterns)
        return 10 if metric is None else metric

    def metric_lines(self, edit: MetricEdit) -> tuple[str, str]:
        stanza = f"interface {edit.interface}"
        if self.igp.protocol == "ospf":
            costs = self.config.under(f"{stanza} / ip ospf cost")
            if fancy := [cost for cost in costs if not cost.isdigit()]:
                problem = f"{edit.interface} has `ip ospf cost {fancy[0]}`, for one address"
                raise RefusedError(f"{problem}. Write it without the address")
            do = f"ip ospf cost {edit.metric}"
            undo = f"ip ospf cost {costs[0]}" if costs else f"no {do}"
        else:
            as_one = self.config.number(stanza, r"/ isis metric (\d+)") and not edit.only_this_level
            words = "isis metric" if as_one else f"isis metric level-{self.igp.level}"
            old = self._isis_metric(edit.interface, self.igp.level)
            do, undo = f"{words} {edit.metric}", f"{words} {old}"
        return f"{stanza}\n {do}\nexit\n", f"{stanza}\n {undo}\nexit\n"

    def overload_lines(self, edit: OverloadEdit) -> OverloadLines:
        if self.holds(Statement(edit.statements[0], edit.overload, 0)):
            return OverloadLines()
        stanza, line = edit.statements[0].split(" / ")
        on, off = (f"{stanza}\n {no}{line}\nexit\n" for no in ("", "no "))
        return OverloadLines(on, off) if edit.overload else OverloadLines(off, on)

    def conflicts(self, tunnels: Tunnels) -> list[str]:
        if not tunnels.names:
            return []
        process = "ospf" if self.igp.protocol == "ospf" else f"isis {self.igp.process}"
        return [
            f"it has `{statement.replace(' /', '')}`, and tunnels on FRR carry no labelled "
            "traffic. Plan without tunnels, or give --trust-needs"
            for statement in ("mpls ldp", f"router {process} / segment-routing on")
            if self.config.has(statement)
        ]

    def segment_lists(self) -> list[str]:
        return pathd.segment_lists(self.config)

    def policy_conflicts(self, policies: Policies) -> list[str]:
        return list(pathd.conflicts(self._show, self.config, policies))

    def policy_advice(self, policies: Policies) -> list[str]:
        return list(pathd.advice(self._show, self.config, policies))

    def built_fault(self, policy: PolicyState) -> str | None:
        return pathd.built_fault(self._show, policy)

    def policy_fault(self, policy: PolicyState) -> str | None:
        return pathd.fault(self._show, self.config, policy)

    def renew_policies(self) -> list[str]:
        self.read()
        stale = pathd.stale(self._show, self.config)
        for end in stale.values():
            off, on = pathd.renewal(self.config, end)
            self.commit(Lines(off + on), Lines(on), 0)
        deadline = time.monotonic() + _RENEWAL_SECONDS
        while stale and (left := pathd.stale(self._show, self.config)):
            if time.monotonic() > deadline:
                raise RefusedError(f"routes do not take the IGP's first hops in {listed(left)}")
            time.sleep(1)
        return list(stale)

    def lock(self) -> None:
        """The script of `commit` takes the lock."""

    def commit(self, lines: Lines, inverse: Lines, timer: int) -> None:
        # Adding what is there, or removing what is not, is an error.
        lines = Lines(
            "".join(b for b in blocks(lines.config) if not self._needless(b)),
            "".join(f"{line}\n" for line in linux.commands(lines.shell) if not self.done(line)),
        )
        if self.has_shell:
            code, reply = self._script(_change(lines, inverse))
        else:
            code, reply = self.session.run(_configuring(lines.config))
        if code == _LOCKED:
            raise RefusedError("another change is running")
        if code:
            raise refusal("the change", reply)

    def _needless(self, block: str) -> bool:
        return block.startswith("no ") and not self.missing(Lines(block))

    def confirm(self) -> None:
        code, reply = self._vtysh("write memory")
        if code or ("[OK]" not in reply and "saved to" not in reply):
            raise refusal("write memory", reply)

    def abandon(self, inverse: Lines) -> None:
        """There is nothing to drop: what was applied is undone as a change of its own."""


def _vtysh(*commands: str) -> str:
    """A shell command that stops at the first that fails.

    Not `vtysh -f`: since FRR 9 that cannot read a pipe, and ospfd sends no hellos meanwhile.
    """
    return shlex.join(["vtysh", *(word for command in commands for word in ("-c", command))])


def _configuring(config: str) -> str:
    return f"configure terminal\n{config.rstrip()}"


def _change(lines: Lines, inverse: Lines) -> str:
    """The script of one change. Its output is held back, so a lost connection cannot end it."""
    config = [_vtysh("configure terminal", *map(str.rstrip, blocks(lines.config)))]
    forth = " &&\n".join([*linux.commands(lines.shell), *config])
    undoing = [_vtysh(_configuring(block)) for block in blocks(inverse.config)]
    back = "\n".join([":", *undoing, *linux.commands(inverse.shell)])
    return f"""\
exec 9<{_LOCK}; flock -n 9 || exit {_LOCKED}
printf %s {shlex.quote(lines.config)} | vtysh -C -f /dev/stdin || exit
said=$({{ {forth}
}} 2>&1) && exit
{{ {back}
}} >/dev/null 2>&1
printf '%s\\n' "$said"
exit 1"""
