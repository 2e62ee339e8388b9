"""containerlab's kinds for Junos. Each adds the startup-config to a config that has its login."""

import re
from collections.abc import Iterator

from ..platform import ContainerKind

# The keywords in a whole rendered config that have their name or value on the same line.
_WITH_VALUE = (
    "address|area|bandwidth|description|export|family|fpc|host-name|interface|interface-type|"
    "label-switched-path|level|load-balance|maximum-ecmp|metric|number-of-ports|path|pic|"
    "policy-statement|primary|router-id|secondary|to|unit|vlan-id|"
    "index-range|ipv4-index|label|network-services|segment-list|source-routing-path|start-label|"
    "weight"
)
_STATEMENT = re.compile(rf'(?:{_WITH_VALUE}) (?:"[^"]*"|\S+)|\S+ strict$|\S+')
_DEFAULT_PORTS = 10  # of vJunos-router

_Tree = dict[str, "_Tree"]


def in_braces(config: str) -> str:
    """Rendered `set` lines in the form of a juniper.conf, which is all that vJunos boots from."""
    tree: _Tree = {}
    for line in config.splitlines():
        below = tree
        for statement in _STATEMENT.findall(line.removeprefix("set ")):
            below = below.setdefault(statement, {})
    return "".join(_lines(tree, ""))


def _lines(tree: _Tree, indent: str) -> Iterator[str]:
    for statement, below in tree.items():
        if below:
            yield f"{indent}{statement} {{\n"
            yield from _lines(below, indent + "    ")
            yield f"{indent}}}\n"
        else:
            yield f"{indent}{statement};\n"


def _for_mx(config: str, ports: int) -> str:
    """An MX gives the IGP an SRGB only in this mode."""
    return config + "set chassis network-services enhanced-ip\n" * (" srgb " in config)


def _for_vjunos_router(config: str, ports: int) -> str:
    if ports > _DEFAULT_PORTS:
        config += f"set chassis fpc 0 pic 0 number-of-ports {ports}\n"
    return in_braces(_for_mx(config, ports))


KINDS = (
    ContainerKind(
        name="juniper_vjunosrouter",
        interface="ge-0/0/{}.0",
        endpoint="ge-0/0/{}",
        ports=96,
        startup=_for_vjunos_router,
    ),
    ContainerKind(
        name="juniper_vjunosevolved",
        interface="et-0/0/{}.0",
        endpoint="et-0/0/{}",
        ports=12,
        startup=lambda config, _: in_braces(config),
    ),
    ContainerKind(
        name="juniper_vmx", interface="ge-0/0/{}.0", endpoint="ge-0/0/{}", ports=96, startup=_for_mx
    ),
)
