"""Which interfaces of flow records face the backbone, and which the edge."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from ...formats.tables import values
from ...formats.tables.columns import column
from ...formats.tables.table import read_table
from ...formats.text import decode, read_bytes, refusal
from ...model import Network
from ...model.mistakes import Mistakes, left_out, quote
from ...model.names import RouterNames, find_interface
from .records import OTHER

# "internal" is Akvorado's word, for an interface that links.csv does not have either.
Side = Literal["edge", "backbone", "internal", "unknown"]

_side = values.choice({"edge": "edge external", "backbone": "backbone internal core"})
_COLUMNS = (
    column("router", "hostname host device sysName exporter instance node", required=True),
    column("ifIndex", "index snmp_index", values.whole),
    column("ifName", "interface port name ifDescr"),
    column("lag", "bundle parent"),
    column("boundary", "side", _side),
)
# As snmpwalk prints them with IF-MIB loaded, and without.
_WALKED = r"^(?:(?:[\w-]+::)?{}|(?:iso|\.?1)\.3\.6\.1\.2\.1\.{})\.([0-9.]+) (?:= )?(?:\w+: )?(.*)$"
_IF_NAME = re.compile(_WALKED.format("ifName", r"31\.1\.1\.1\.1"), re.MULTILINE)
_IF_STACK = re.compile(_WALKED.format("ifStackStatus", r"31\.1\.2\.1\.3"), re.MULTILINE)


class FlowPorts:
    """Tells an interface's side from links.csv, the tables of --interfaces and its boundary."""

    def __init__(self, network: Network, files: Iterable[Path]) -> None:
        self._routers = RouterNames.of(network)
        self._backbone: defaultdict[str, set[str]] = defaultdict(set)
        self.unnamed = {d.source for d in network.directions if not d.interface}
        for direction in network.directions:
            self._backbone[direction.source] |= (
                {direction.interface} if direction.interface else set()
            )
        self._names: defaultdict[str, dict[str, str]] = defaultdict(dict)  # by router and ifIndex
        self._above: defaultdict[str, defaultdict[str, set[str]]] = defaultdict(
            lambda: defaultdict(set)
        )
        self._stated: defaultdict[str, dict[str, Side]] = defaultdict(dict)
        mistakes = Mistakes()
        for path in files:
            with mistakes.collecting():
                content = read_bytes(path)
                if _IF_NAME.search(content.replace(b"\0", b"").decode("ascii", "ignore")):
                    self._read_walk(decode(content, str(path)), path)
                else:
                    self._read_table(path, mistakes)
        mistakes.raise_any()
        # Where all of a router's links are listed, any other ifIndex is at the edge.
        self._complete = {
            router
            for router, names in self._names.items()
            if self._backbone[router] <= {self._link(router, name) for name in names.values()}
        }

    def _read_walk(self, text: str, path: Path) -> None:
        router = self._routers.find(path.stem) or self._routers.find(path.name)
        if not router:
            left_out("interfaces in a file that is not named after a router", [str(path)])
            return
        names = {index: name.strip().strip('"') for index, name in _IF_NAME.findall(text)}
        self._names[router] |= names
        for pair, _ in _IF_STACK.findall(text):
            higher, _, lower = pair.partition(".")
            if higher in names and lower in names:
                self._above[router][names[lower]].add(names[higher])

    def _read_table(self, path: Path, mistakes: Mistakes) -> None:
        table = read_table(path, _COLUMNS, mistakes)
        if len({"ifIndex", "ifName", "lag", "boundary"} & set(table.columns)) < 2:
            raise refusal(path, "this is no table of interfaces", "Head it router,ifIndex,ifName")
        routers = {text: self._routers.find(text) for text in set(table["router"]) if text}
        if not any(routers.values()):
            fix = "Name them as routers.csv does, or list these names among its aliases"
            raise refusal(path, "none of these routers is in the network", fix)
        for line, row in table.rows():
            if not (router := routers.get(row.get("router"))):
                continue
            index = str(row.get("ifIndex", ""))
            name = row.get("ifName", "")
            if index and name and self._names[router].setdefault(index, name) != name:
                both = f"{quote(self._names[router][index])} and {quote(name)}"
                mistakes.add(f"ifIndex {index} of {router} is {both}", "Keep one", table.file, line)
            if name and "lag" in row:
                self._above[router][name].add(row["lag"])
            if "boundary" in row:
                self._stated[router] |= dict.fromkeys(filter(None, (index, name)), row["boundary"])

    def name(self, router: str, index: str, name: str) -> str:
        """An interface's name, if the records or a table give it."""
        return self._names[router].get(index, "") if name in ("", OTHER) else name

    def _link(self, router: str, name: str) -> str | None:
        return find_interface(name, self._backbone[router])

    def link_interface(self, router: str, name: str) -> str | None:
        """The interface in links.csv that this one is, or is a part of."""
        layers, above = [name], self._above[router]
        for layer in layers:
            if found := self._link(router, layer):
                return found
            layers += sorted(above.get(find_interface(layer, above) or "", set()) - set(layers))
        return None

    def side(self, router: str, index: str, name: str, boundary: str) -> Side:
        """Which way an interface faces."""
        name, stated = self.name(router, index, name), self._stated[router]
        if side := stated.get(index) or stated.get(find_interface(name, stated) or ""):
            return side
        if name and self.link_interface(router, name):
            return "backbone"
        named = router not in self.unnamed
        if boundary == "internal":
            return "internal" if name and named else "backbone"
        # The ifIndex 0 stands for none.
        listed = name or (index not in ("", "0") and router in self._complete)
        return "edge" if boundary == "external" or (named and listed) else "unknown"
