"""containerlab topology files."""

import logging
import re
from typing import Any

from ...formats.documents.records import Record
from ...formats.documents.yaml_files import MAX_YAML_BYTES, parse_yaml
from ...formats.text import MEGABYTE, refusal
from ...model.mistakes import left_out, listed, quote, suggest
from ...platforms import DEFAULT_PLATFORM, all_platforms, platform_named
from ..draft import Draft
from .attributes import column_values, settle_srlgs

log = logging.getLogger(__name__)

TOPOLOGY = re.compile(r"^[ \t]{0,8}[\"']?topology[\"']?[ \t]*:", re.MULTILINE)

_BRIDGES = ("bridge", "ovs-bridge")
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def _mapping(parent: Record, key: str) -> Record:
    value = parent.get(key)
    if value is None:
        return Record(parent.file, parent.line_of(key))
    if not isinstance(value, Record):
        problem = f"{quote(key)} is not a mapping"
        raise refusal(parent.file, problem, "Write `key: value` under it", parent.line_of(key))
    return value


def _setting(topology: Record, node: Record, key: str) -> str:
    """A node's own setting, or the one that it inherits."""
    layers = [node, _mapping(_mapping(topology, "groups"), str(node.get("group")))]
    if key != "kind":
        layers.append(_mapping(_mapping(topology, "kinds"), _setting(topology, node, "kind")))
    layers.append(_mapping(topology, "defaults"))
    return str(next((layer[key] for layer in layers if layer.get(key)), ""))


def read_topology(text: str, draft: Draft) -> None:
    """Read nodes and links. A link's `vars` or `labels` may give its capacity, metric and more."""
    if len(text) > MAX_YAML_BYTES:
        problem = f"the file is over the limit of {MAX_YAML_BYTES // MEGABYTE} MB"
        raise refusal(draft.file, problem, "Check that it is the right file")
    top = parse_yaml(text, draft.file)
    draft.name = str(top.get("name") or draft.name)
    topology = _mapping(top, "topology")
    nodes, unknown = _mapping(topology, "nodes"), []
    for name in nodes:
        kind, image = (_setting(topology, _mapping(nodes, name), key) for key in ("kind", "image"))
        platform = platform_of(image if kind in ("linux", "") else kind)
        if kind in _BRIDGES:
            draft.add_router(name, nodes.line_of(name), kind="lan")
        else:
            draft.add_router(name, nodes.line_of(name), platform=platform)
            unknown += [] if platform else [quote(name)]
    if unknown:
        log.warning(
            "kept as routers, though of no platform that igptune knows: %s", listed(unknown)
        )
    links = topology.get("links") or []
    if not isinstance(links, list) or not all(isinstance(link, Record) for link in links):
        fix = "Write each as `- endpoints: [r1:eth1, r2:eth1]`"
        raise refusal(draft.file, "links is not a list of links", fix, topology.line_of("links"))
    outside = [f"line {link.line}" for link in links if not _add_link(link, draft)]
    left_out("links that lead out of the lab", outside)
    settle_srlgs(draft.links, draft.file)


def _add_link(link: Record, draft: Draft) -> bool:
    if "endpoint" in link:
        return False
    ends = link.get("endpoints")
    if not isinstance(ends, list) or len(ends) != 2:
        fix = "Write `endpoints: [r1:eth1, r2:eth1]`"
        raise refusal(draft.file, "a link needs two endpoints", fix, link.line)
    addresses = link["ipv4"] if isinstance(link.get("ipv4"), list) else []
    row: dict[str, Any] = {}
    for side, end, address in zip("ab", ends, [*addresses, None, None], strict=False):
        if isinstance(end, Record):
            node, interface = str(end.get("node")), str(end.get("interface") or "")
            address = end.get("ipv4")
        else:
            node, _, interface = str(end).partition(":")
        if node not in draft.routers:
            if node in _OUTSIDE:
                return False
            fix = suggest(node, draft.routers, "Add it under nodes")
            draft.mistakes.add(f"unknown node {quote(node)}", fix, draft.file, link.line)
            return True
        row[side] = node
        row[f"{side}_interface"] = _interface(interface, draft.routers[node].values)
        row[f"{side}_address"] = str(address) if address else None
    extras = _mapping(link, "labels") | _mapping(link, "vars")
    draft.add_link(link.line, **row | column_values(draft, "edge", extras, link.line))
    return True


def _interface(name: str, node: dict[str, Any]) -> str | None:
    """What the router calls a port, if that can be told from what the container calls it."""
    platform = node.get("platform")
    if "kind" in node:
        return None
    return (platform_named(platform).interfaces.from_container(name) if platform else name) or None


def platform_of(clue: str) -> str | None:
    """The platform of a kind or an image. The default is tried last: its name is in many paths."""
    platforms = sorted(all_platforms(), key=lambda platform: platform.name == DEFAULT_PLATFORM)
    fitting = (p.name for p in platforms if p.containers and re.search(p.containers, clue.lower()))
    return next(fitting, None)
