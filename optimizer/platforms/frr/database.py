"""FRR's link-state databases. Its OSPF text has the common layout, and it can give that as JSON."""

import re
from collections.abc import Iterator
from typing import Any

from ...formats.documents.json_files import parse_json
from ...formats.text import refusal
from ...lsdb.adverts import ADDRESS, Advert
from ...lsdb.dialect import Dialect
from ...lsdb.isis import METRIC, NEIGHBOR, IsisReader
from ...lsdb.ospf import Lsa, adverts_of, with_area
from ...lsdb.rules import Rules
from ...lsdb.scope import Scope

MAX_JSON_DUMPS = 100
_ISIS_JSON = '"att-?[pP]-?[oO]l"'
_ISIS = Rules()


@_ISIS.on(rf"(Extended|IS) Reachability: {NEIGHBOR} \(Metric: {METRIC}")
def _neighbor(reader: IsisReader, kind: str, neighbor: str, metric: str) -> None:
    reader.add_neighbor(neighbor, metric, narrow=kind == "IS")


_ISIS.add(rf"MT Reachability: {NEIGHBOR}", IsisReader.other_topology)
_ISIS.add(rf"(?:Extended )?IP Reachability: ({ADDRESS}/\d+)\D+{METRIC}", IsisReader.prefix)


def _read_json(text: str, file: str) -> list[Advert]:
    if re.search(_ISIS_JSON, text):
        problem = "IS-IS databases in JSON are not read, since FRR 8 drops LSPs and links there"
        raise refusal(file, problem, "Capture `show isis database detail`, without json")
    if text.count('LinkStates"') > MAX_JSON_DUMPS:
        problem = f"the capture is over the limit of {MAX_JSON_DUMPS} dumps in JSON"
        raise refusal(file, problem, "Keep the newest")
    try:
        return [
            a for dump in _json_documents(text) for a in _adverts_in(parse_json(dump, file), file)
        ]
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        fix = "Capture `show ip ospf database router json`, or the same without json"
        raise refusal(file, "this JSON is not a detailed OSPF database", fix) from None


def _json_documents(text: str) -> Iterator[str]:
    """Each OSPF dump in JSON, after blank lines that keep its line numbers right."""
    lines = text.split("\n")
    start, depth = 0, 0
    for number, line in enumerate(lines, 1):
        if depth or line.lstrip().startswith("{"):
            start = start if depth else number - 1
            depth += line.count("{") - line.count("}")
            ended = not depth or number == len(lines)
            if ended and 'LinkStates"' in (document := "\n".join(lines[start:number])):
                yield "\n" * start + document


def _adverts_in(document: Any, file: str) -> list[Advert]:
    """The adverts in one dump. Raises ValueError, KeyError or the like if it is malformed."""
    if "routerId" not in document:
        return [advert for vrf in document.values() for advert in _adverts_in(vrf, file)]
    lsas = []
    for kind in ("router", "network"):
        for area, listed in document.get(f"{kind}LinkStates", {}).get("areas", {}).items():
            scope = with_area(Scope("ospf", str(document.get("vrfName", "default"))), area)
            lsas += [_json_lsa(item, scope, kind) for item in listed]
    return list(adverts_of(lsas, file))


def _json_lsa(item: Any, scope: Scope, kind: str) -> Lsa:
    names = (str(item[key]) for key in ("linkStateId", "advertisingRouter", "lsaSeqNumber"))
    identifier, origin, sequence = names
    lsa = Lsa(scope, item.line, int(item["lsaAge"]), kind, identifier, origin, sequence)
    lsa.count, lsa.mask = int(item.get("numOfLinks", 0)), str(item.get("networkMask"))
    # FRR 8 misspells the key.
    lsa.attached = [
        str(router) for router in item.get("attchedRouters", item.get("attachedRouters", ()))
    ]
    for link in item.get("routerLinks", {}).values():
        (far,) = (link[k] for k in link if re.match("neighbor|designated|networkAddress", k))
        data = link.get("routerInterfaceAddress", link.get("networkMask"))
        lsa.add_link(link["linkType"], str(far), str(data), int(link["tos0Metric"]))
    return lsa


DIALECT = Dialect(
    signs=('"(router|network)LinkStates"', _ISIS_JSON), isis=_ISIS, read_documents=_read_json
)
