"""Readers of IOS-XR's `show` output. What they do not understand is an error, never left out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Interface

from ...formats.network.settings import parse_area
from ...lsdb.adverts import ADDRESS
from ...lsdb.isis import SYSTEM_ID
from ..device import Neighbour
from ..session import UnreadableError, unreadable
from .names import whole_name

# As `metric maximum` sets it.
MAXIMUM = 2**24 - 1
_TIME = re.compile(r"\w{3} \w{3} +\d+ \d\d:\d\d:\d\d\S* \S+")
_NAME = r"[A-Za-z][A-Za-z_-]* ?\d\S*"
_ABSENT = re.compile(
    r"(?i)\bno (such|is-is|ospf)\b|\bnot (running|found|active|configured|enabled)"
)
_LEVELS = {"L1": {1}, "L2": {2}, "L1L2": {1, 2}}
_CIRCUITS = {"level-1": {1}, "level-2-only": {2}, "level-1-2": {1, 2}}


@dataclass(frozen=True)
class Output:
    """A command and its lines, without blank ones or the time, and with words one space apart.

    `reply` is as the router printed it.
    """

    command: str
    lines: Sequence[str]
    reply: str = ""

    @classmethod
    def of(cls, command: str, reply: str) -> "Output":
        """A router's reply."""
        lines = (" ".join(line.split()) for line in reply.splitlines())
        return cls(command, [line for line in lines if line and not _TIME.fullmatch(line)], reply)

    @property
    def text(self) -> str:
        """The lines as one text."""
        return "".join(line + "\n" for line in self.lines)

    @property
    def says_nothing_runs(self) -> bool:
        """Whether it is empty, or only says that there is no such thing."""
        return not self.lines or (len(self.lines) < 3 and bool(_ABSENT.search(self.text)))

    def error(self, part: str | None = None) -> UnreadableError:
        """The error for this output, or a part of it."""
        return unreadable(self.command, self.text if part is None else part)

    def find(self, pattern: str) -> re.Match[str] | None:
        """The first line that starts with a pattern."""
        return next(filter(None, map(re.compile(pattern).match, self.lines)), None)

    def need(self, pattern: str) -> re.Match[str]:
        """The same, for a line that must be there."""
        if found := self.find(pattern):
            return found
        raise self.error()

    def sections(self, heading: str) -> Iterator[tuple[re.Match[str], "Output"]]:
        """Each line that starts with a pattern, and the output from there to the next."""
        match = re.compile(heading).match
        starts = [(n, found) for n, line in enumerate(self.lines) if (found := match(line))]
        ends = [n for n, _ in starts[1:]] + [len(self.lines)]
        for (start, found), end in zip(starts, ends, strict=False):
            yield found, Output(self.command, self.lines[start:end])

    def section(self, heading: str) -> "Output":
        """The one section whose heading is all of a line, such as that of a process."""
        for _, section in self.sections(heading + "$"):
            return section
        raise self.error()

    def count(self, pattern: str) -> int:
        """How many lines start with a pattern."""
        return sum(1 for _ in filter(re.compile(pattern).match, self.lines))


def addresses(output: Output) -> dict[str, list[IPv4Interface]]:
    """`show ipv4 interface`: the addresses of the interfaces in the default VRF."""
    found = {}
    parts = list(output.sections(rf"({_NAME}) is .*, ipv4 protocol is"))
    if not parts or len(parts) != output.count("Vrf is "):
        raise output.error()
    for heading, part in parts:
        if part.need(r"Vrf is (\S+)")[1] != "default":
            continue
        part.need("Internet address is|Interface is unnumbered|Internet protocol processing dis")
        own = []
        for _, rest in part.sections("Internet address is|Secondary address"):
            try:
                own.append(IPv4Interface(rest.need(rf"\D+({ADDRESS}/\d+)")[1]))
            except ValueError:
                raise rest.error() from None
        found[heading[1].replace(" ", "")] = own
    return found


def ospf_router_id(output: Output) -> str | None:
    """`show ospf PROCESS`: the router ID, or None if the process does not run."""
    if output.says_nothing_runs:
        return None
    router_id = output.need(rf'Routing Process "ospf [^"]+" with ID ({ADDRESS})')[1]
    return None if router_id == "0.0.0.0" else router_id


def ospf_costs(output: Output, area: str) -> dict[str, int]:
    """`show ospf PROCESS interface`: the costs of an area's interfaces. TE tunnels have none."""
    costs = {}
    parts = list(output.sections(rf"({_NAME}) is .*, line protocol is"))
    if not parts:
        output.need("Interfaces for OSPF")
    if len(parts) != output.count("Process ID ") or (not parts and len(output.lines) > 1):
        raise output.error()
    for heading, part in parts:
        if heading[1].startswith("tunnel-te") and not part.find("Process ID .*Cost"):
            continue
        printed = part.need(r"(?:Internet Address|Interface is unnumbered).*, Area ([\d.]+)")[1]
        cost = int(part.need(r"Process ID .*, Cost: (\d+)")[1])
        try:
            if parse_area(printed) == area:
                costs[heading[1].replace(" ", "")] = cost
        except ValueError:
            raise part.error() from None
    return costs


def _rows(output: Output, header: str, row: str, skip: str = "$") -> list[re.Match[str]]:
    """All rows of a table of neighbours, which must be as many as its last line says."""
    rows: list[re.Match[str]] = []
    for line in output.section(header).lines[1:]:
        if total := re.fullmatch(r"Total neighbor count: (\d+)", line):
            if int(total[1]) != len(rows):
                raise output.error(f"{len(rows)} rows, then {line}")
            break
        if found := re.fullmatch(row, line):
            rows.append(found)
        elif not re.match(skip, line):
            raise output.error(line)
    return rows


def ospf_neighbours(output: Output) -> list[Neighbour]:
    """`show ospf PROCESS neighbor`. On a LAN, routers that are not designated stay at 2WAY."""
    legend = r"[*#]? ?Indicates |Neighbors for OSPF"
    if output.count(legend) == len(output.lines):
        # Without neighbours there is no table. The caller has seen that the process runs.
        return []
    rows = _rows(
        output,
        "Neighbor ID Pri State Dead Time Address Interface",
        rf"({ADDRESS})[*# ]+\d+ ([A-Z2]+) ?/ ?\S+ \S+ {ADDRESS} ({_NAME}?)[*# ]*",
        skip="Neighbor is up for",
    )
    up = (row for row in rows if row[2] in ("FULL", "2WAY"))
    return [Neighbour(row[3].replace(" ", ""), row[1]) for row in up]


def isis_instance(output: Output, process: str) -> tuple[str, list[str]] | None:
    """`show isis protocol`: an instance's system ID and interfaces, or None if it does not run."""
    if output.says_nothing_runs:
        return None
    output.need("IS-IS Router: ")
    for heading, part in output.sections(r"IS-IS Router: (\S+)"):
        if heading[1] == process:
            system = part.need(rf"System Id: ({SYSTEM_ID})(.*)")
            listed = part.sections(rf"({_NAME}) is .* in configuration\)")
            names = [found[1].replace(" ", "") for found, _ in listed]
            return None if "disabled" in system[2] else (system[1].lower(), names)
    return None


def isis_hostname(output: Output) -> str | None:
    """`show isis hostname`: the router's own name, unless it announces none."""
    if not output.says_nothing_runs:
        output.need(r"IS-IS \S+ hostnames")
    own = output.find(rf"[12, ]*\* ?{SYSTEM_ID} (\S+)")
    return own[1] if own else None


def isis_metrics(output: Output, level: int) -> dict[str, int]:
    """`show isis interface`: the IPv4 metric of each interface at a level."""
    metrics = {}
    parts = list(output.sections(rf"({_NAME}) (Enabled|Disabled)\b"))
    if not parts and (len(output.lines) > 1 or not output.find(r"IS-IS \S+ Interfaces")):
        raise output.error()
    if output.count("Circuit Type:") != sum(bool(p.find("Circuit Type:")) for _, p in parts):
        raise output.error()
    for heading, part in parts:
        if heading[2] == "Disabled" and not part.find("Circuit Type:"):
            continue
        levels = _CIRCUITS[part.need(r"Circuit Type: (level-1-2|level-2-only|level-1)( |$)")[1]]
        part.need(r"IPv\d \w+ Topology:")
        for found, topology in part.sections(r"(IPv\d \w+) Topology: (\w+)"):
            if found[1] != "IPv4 Unicast" or level not in levels:
                continue
            if found[2] == "Enabled" or topology.find(r"Metric \("):
                value = topology.need(r"(?i)Metric \(L1/L2\): (\d+|max\w*)/(\d+|max\w*)$")[level]
                metrics[heading[1].replace(" ", "")] = int(value) if value.isdigit() else MAXIMUM
    return metrics


def isis_neighbours(output: Output, interfaces: Sequence[str]) -> list[Neighbour]:
    """`show isis neighbors`, whose short names stand for some of these interfaces."""
    output.need(r"IS-IS \S+ neighbors:")
    if len(output.lines) == 1:
        return []
    row = rf"(\S+) ({_NAME}) \S+ (Up|Init|Down|Failed|None) \S+ (L1L2|L1|L2)\b.*"
    found = []
    for each in _rows(output, "System Id Interface SNPA State Holdtime Type.*", row):
        if not (interface := whole_name(each[2], interfaces)):
            raise output.error(f"{each[2]} is not the short name of one interface, in {each[0]}")
        if each[3] == "Up":
            found.append(Neighbour(interface, each[1], frozenset(_LEVELS[each[4]])))
    return found


def tunnel_fault(output: Output, name: str, number: int) -> str | None:
    """`show mpls traffic-eng tunnels NUMBER`: what keeps a tunnel from its explicit path.

    Other routers' tunnels of that number are listed too, if they pass through or end here.
    """
    heads = output.sections(r"Name: (\S+)|LSP Tunnel |Displayed ")
    part = next((part for found, part in heads if found[1] == f"tunnel-te{number}"), None)
    if part is None:
        if output.says_nothing_runs or output.find("Displayed 0 |LSP Tunnel "):
            return "does not exist"
        raise output.error()
    if part.need(r"Admin: \S+ Oper: (\w+)")[1] != "up":
        reason = part.find("Info: (.+)")
        return f"is down ({reason[1]})" if reason else "is down"
    used = part.need(r"path option (\d+), .*?type (\w+) ?(\S*) \(Basis for Setup")
    if (used[2], used[3]) != ("explicit", name):
        return f"is on its {used[2]} path option {used[1]}, and not on its own path"
    return "is being rerouted" if part.find(".*reroute pending") else None


def targeted_ldp_peers(output: Output) -> set[str]:
    """`show mpls ldp neighbor`: the peers with a session that our targeted hellos reach."""
    if output.says_nothing_runs:
        return set()
    output.need("Peer LDP Identifier:")
    peers = set()
    for _, part in output.sections("Peer LDP Identifier:"):
        hellos = part.sections(rf"Targeted Hello \(?{ADDRESS} ?-> ?({ADDRESS}), active")
        if part.need(r"State: (\w+)")[1] == "Oper":
            peers |= {hello[1] for hello, _ in hellos}
    return peers
