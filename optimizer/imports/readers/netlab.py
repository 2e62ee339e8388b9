"""netlab's topology.yml, as far as it can be read without running netlab."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from ...formats.documents.records import Record
from ...formats.documents.yaml_files import parse_yaml
from ...formats.network.settings import parse_area
from ...formats.tables import values
from ...formats.text import refusal
from ...model import Igp, Link
from ...model.mistakes import left_out, quote, suggest
from ..draft import Draft, Place, Values, joined, known
from .attributes import platform_in
from .containerlab import platform_of

log = logging.getLogger(__name__)

TOPOLOGY = re.compile(r"(?=.*^nodes[ \t]*:)(?=.*^links[ \t]*:)", re.MULTILINE | re.DOTALL)

_FIX = "Run `netlab create -p clab`, and import the clab.yml that it writes"
# These change what the links are, or which routing domain they are in.
_UNREAD = re.compile(r"(lag|vlans?|vrfs?|components|include|clone|fabric|tunnel|bgp\.as_list)\.")
_METRICS = {"ospf": ("ospf.cost",), "isis": ("isis.metric", "isis.cost")}

Settings = dict[str, Any]


def _flat(record: Any, prefix: str = "") -> Settings:
    """Nested keys with dots between them, which netlab takes to be the same."""
    flat: Settings = {}
    for key, value in record.items() if isinstance(record, dict) else ():
        flat |= (isinstance(value, dict) and _flat(value, f"{prefix}{key}.")) or {
            prefix + key: value
        }
    return flat


def _under(settings: Settings, name: str) -> Settings:
    start = f"{name}."
    return {key.removeprefix(start): v for key, v in settings.items() if key.startswith(start)}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _check(settings: Settings, file: str, line: int) -> None:
    if unread := [key for key in settings if _UNREAD.match(f"{key}.")]:
        raise refusal(file, f"netlab's {quote(unread[0])} is not read", _FIX, line)


def _check_no_cost(settings: Settings, owner: str, file: str, line: int) -> None:
    for key in (key for keys in _METRICS.values() for key in keys if key in settings):
        fix = "netlab has it only on links and their ends: move it there"
        raise refusal(file, f"{key} is set for {owner}", fix, line)


def read_topology(text: str, draft: Draft) -> None:
    """Read nodes and links, with their bandwidth and the IGP's costs."""
    top = parse_yaml(text, draft.file)
    settings = _flat(top)
    _check(settings, draft.file, 0)
    _check_no_cost(settings, "the whole lab", draft.file, 0)
    draft.name = str(top.get("name") or draft.name)
    nodes = _nodes(top, settings)
    modules = [module for node in nodes.values() for module in _as_list(node.get("module"))]
    protocol, *others = [name for name in _METRICS if name in modules] or [""]
    if others or len({str(node["bgp.as"]) for node in nodes.values() if "bgp.as" in node}) > 1:
        raise refusal(draft.file, "the lab has several IGPs or autonomous systems", _FIX)
    _add_routers(draft, nodes, protocol, top.line_of("nodes"))
    areas, stubs = set(), []
    passive = (f"{protocol}.passive", True), (protocol, False), ("role", "external")
    for line, link, ends in _links(top.get("links"), {}, nodes, draft.file, top.line_of("links")):
        sides = [link | end for end in ends if end["node"] in draft.routers]
        for side in sides:
            side.setdefault("ospf.passive", nodes[side["node"]].get("ospf.passive"))
        sides = [side for side in sides if not any(side.get(key) == v for key, v in passive)]
        if len(sides) < 2:
            stubs.append("-".join(end["node"] for end in ends))
            continue
        for side in sides:
            area = side.get("ospf.area", nodes[side["node"]].get("ospf.area", 0))
            areas.add(draft.parse("ospf.area", str(area), parse_area, line))
        _add_link(draft, line, [_side(side, protocol or "ospf", draft, line) for side in sides])
    left_out("links that join no two routers in the IGP", [*map(quote, stubs)])
    if len(areas) > 1:
        raise refusal(draft.file, "the lab has several OSPF areas", "Keep the links of one")
    if protocol:
        area = next(iter(areas), None) or Igp.area
        draft.igp = Igp("isis") if protocol == "isis" else Igp(area=area)


def _add_routers(draft: Draft, nodes: dict[str, Settings], protocol: str, line: int) -> None:
    hosts, unknown = [], []
    for name, node in nodes.items():
        _check(node, draft.file, line)
        _check_no_cost(node, f"the node {quote(name)}", draft.file, line)
        device = str(node.get("device", ""))
        role = node.get("role", "host" if device == "linux" else "router")
        if role == "bridge":
            raise refusal(draft.file, "netlab's bridges are not read", _FIX, line)
        if role == "host" or (protocol and protocol not in _as_list(node.get("module"))):
            hosts.append(quote(name))
            continue
        platform = platform_in(device) or platform_of(device)
        draft.add_router(name, platform=platform)
        unknown += [quote(device)] if device and not platform else []
    left_out("nodes that do not run the IGP", hosts)
    left_out("platforms that igptune does not know", unknown)


def _nodes(top: Record, settings: Settings) -> dict[str, Settings]:
    """Each node's settings, with those that it inherits."""
    given = top.get("nodes")
    if isinstance(given, dict):
        own = {name: _flat(node) for name, node in given.items()}
    else:
        own = {
            str(node.get("name") if isinstance(node, dict) else node): _flat(node)
            for node in _as_list(given)
        }
    groups = top["groups"] if isinstance(top.get("groups"), dict) else {}
    for group in groups.values():
        shared = _flat(group) if isinstance(group, dict) else {"members": group}
        for member in map(str, _as_list(shared.pop("members", None))):
            if member in groups or (member not in own and not settings.get("groups._auto_create")):
                problem = f"the member {quote(member)} of a group is no plain node"
                raise refusal(top.file, problem, _FIX, top.line_of("groups"))
            own[member] = shared | own.get(member, {})
    inherited = {"device": settings.get("defaults.device")}
    inherited |= {
        key: settings.get(key) for key in ("module", "ospf.area", "ospf.passive", "bgp.as")
    }
    return {name: known(inherited) | node for name, node in own.items()}


def _links(
    given: Any, shared: Settings, nodes: dict[str, Settings], file: str, line: int
) -> Iterator[tuple[int, Settings, list[Settings]]]:
    """Each link's line and settings, and those of its ends."""
    if isinstance(given, dict):
        for links in given.values():
            yield from _links(links, shared, nodes, file, line)
        return
    for link in _as_list(given):
        here, own = (link.line, _flat(link)) if isinstance(link, Record) else (line, {})
        _check(shared | own, file, here)
        if "group" in own:
            members = own.pop("members", None)
            del own["group"]
            yield from _links(members, shared | own, nodes, file, here)
            continue
        named: Any = [part.strip() for part in link.split("-")] if isinstance(link, str) else link
        if isinstance(link, Record):
            keys = dict.fromkeys(key.partition(".")[0] for key in own)
            named = own.get("interfaces") or [
                _under(own, n) | {"node": n} for n in keys if n in nodes
            ]
        ends = [_flat(e) if isinstance(e, dict) else {"node": e} for e in _as_list(named)]
        for end in ends:
            if (name := str(end.get("node"))) not in nodes:
                fix = suggest(name, nodes, "Add it under nodes")
                raise refusal(file, f"unknown node {quote(name)}", fix, here)
            end["node"] = name
            _check(end, file, here)
        if (shared | own).get("disable") is not True:
            yield here, shared | own, ends


def _side(side: Settings, protocol: str, draft: Draft, line: int) -> Values:
    """One direction. netlab's bandwidth is kbit/s."""
    row: Values = {"a": side["node"], "status": "down" if side.get("shutdown") is True else None}
    if key := next((key for key in _METRICS[protocol] if side.get(key) is not None), None):
        row["metric"] = draft.parse(key, str(side[key]), values.whole, line)
    if side.get("bandwidth") is not None:
        row["capacity"] = draft.parse("bandwidth", f"{side['bandwidth']}k", values.rate, line)
    return row


def _add_link(draft: Draft, line: int, sides: list[Values]) -> None:
    if len(sides) == 2:
        bare = [side for side in sides if "metric" not in side]
        if len(bare) == 1:
            problem = f"no cost at {quote(bare[0]['a'])}; used {Link.metric}"
            log.warning("%s: %s", Place(draft.file, line), problem)
            bare[0]["metric"] = Link.metric
        draft.add_link(line, **joined(*sides))
        return
    lan = "-".join(["lan", *(side["a"] for side in sides[:3]), str(len(draft.links) + 1)])
    draft.add_router(lan, line, kind="lan")
    for side in sides:
        draft.add_link(line, b=lan, **side)
