"""NetBox's files: the CSV of its Export button, that for its bulk import, and its API's JSON."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...formats.documents.json_files import parse_json
from ...formats.documents.records import Record
from ...formats.tables import values
from ...formats.tables.cells import NOTHING
from ...formats.tables.sheets import Sheet
from ...formats.tables.table import is_total
from ...formats.tables.values import squeeze
from ...formats.text import refusal
from ...model.mistakes import Mistakes, quote
from ..draft import Place, known
from .attributes import platform_in
from .netbox_records import Cable, Netbox, NetboxDevice, NetboxPort, PortId

JSON = re.compile(
    r'\s*[\[{].*?"(a_terminations|mgmt_only|connected_endpoints|device_type|assigned_object)"\s*:',
    re.DOTALL,
)

Cells = dict[str, str]

# Headings without case or punctuation, and the field that each is.
_SYNONYMS = {
    **{f"side{end}{part}": f"device{end}" for end in "ab" for part in ("", "device")},
    **{f"side{end}name": f"termination{end}" for end in "ab"},
    "interface": "name",
    "parentlag": "lag",
    "parentinterface": "parent",
    "mgmtonly": "managementonly",
    "linkpeer": "linkpeers",
    "devicetype": "type",
}
_KINDS = {
    "cables": ({"terminationa", "terminationb"}, {"terminationa"}),
    "interfaces": ({"device", "name"}, {"type", "enabled", "connection", "linkpeers", "lag"}),
    "devices": ({"name", "manufacturer", "site", "status"}, {"type"}),
}
# A table that has one of these is the operator's own.
_OTHERS = {"loopback", "routerid", "capacity", "metric"}
_EMPTY = {*NOTHING, "nan"}
_CABLE_IDLE = values.choice({False: "connected", True: "planned decommissioning"})


def _field(heading: str) -> str:
    return _SYNONYMS.get(squeeze(heading), squeeze(heading))


def read_csv(sheets: Sequence[Sheet], netbox: Netbox, mistakes: Mistakes) -> bool:
    """Read a table if it is NetBox's."""
    for sheet in sheets:
        for start, headings in sheet.top if sheet.separator != " " else ():
            names = list(map(_field, headings))
            for kind, (needed, telling) in _KINDS.items():
                if needed <= {*names} and telling & {*names} and not _OTHERS & {*names}:
                    _check_header(kind, names, Place(sheet.file, start))
                    netbox.has_lags |= kind == "interfaces" and "lag" in names
                    netbox.has_states |= kind == "cables" or "reachable" in names
                    for place, cells in _rows(sheet, start, headings):
                        with mistakes.collecting():
                            _READERS[kind](place, dict(zip(names, cells, strict=False)), netbox)
                    return True
    return False


def _check_header(kind: str, names: list[str], place: Place) -> None:
    if kind == "cables" and not {"devicea", "deviceb"} <= set(names):
        problem = "these cables have no columns Device A and Device B"
        raise refusal(place.file, problem, "In NetBox, export All Data", place.line)


def _rows(sheet: Sheet, start: int, headings: list[str]) -> Iterator[tuple[Place, list[str]]]:
    for line, cells in sheet.rows():
        if line > start and cells != headings and not _is_remark(cells):
            if any(cells[len(headings) :]):
                fix = "Export the table again, or put quotes around cells that hold a comma"
                raise refusal(sheet.file, f"more cells than the {len(headings)} columns", fix, line)
            yield Place(sheet.file, line), ["" if c.lower() in _EMPTY else c for c in cells]


def _is_remark(cells: list[str]) -> bool:
    """A comment or a row of sums. A cable that has no label goes by #12, which is neither."""
    return bool(re.match("#[^0-9]|```", cells[0])) or (is_total(cells[0]) and not any(cells[1:2]))


def _value(place: Place, row: Cells, key: str, parse: Any, default: Any = None) -> Any:
    try:
        return parse(row[key]) if row.get(key) else default
    except ValueError as error:
        raise refusal(place.file, f"{key} is {quote(row[key])}", str(error), place.line) from None


def _speed(text: str) -> float | None:
    """Mbit/s. A bare number is kbit/s, and 0 is no speed."""
    if re.fullmatch(r"[0-9]{1,3}([,. '][0-9]{3})+", text):
        text = re.sub("[^0-9]", "", text)
    return values.rate(f"{text}k" if text[-1].isdigit() else text) or None


def _list(text: str) -> list[str]:
    """Items with commas between them, but not those in a label's brackets."""
    return [item.strip() for item in re.findall(r"(?:\([^()]*\)|[^,])+", text) if item.strip()]


def _in_service(status: str) -> bool:
    return squeeze(status) not in ("planned", "offline", "failed", "inventory", "staged")


def _cable(place: Place, row: Cells, netbox: Netbox) -> None:
    if row.get("type", "").lower() == "power":
        return
    sides = []
    for end in "ab":
        names, devices = _list(row.get(f"termination{end}", "")), row.get(f"device{end}", "")
        owners = _list(devices) if len(names) > 1 else []
        owners = owners if len(owners) == len(names) else [devices] * len(names)
        sides.append(list(map(PortId, owners, names)))
    kinds = row.get("sideatype", ""), row.get("sidebtype", "")
    idle = _value(place, row, "status", _CABLE_IDLE, False)
    netbox.cables.append(Cable(place, (sides[0], sides[1]), kinds, idle))


def _interface(place: Place, row: Cells, netbox: Netbox) -> None:
    if not row.get("device") or not row.get("name"):
        raise refusal(place.file, "the interface has no device or name", "Fill it in", place.line)
    working = all(_value(place, row, key, values.flag, True) for key in ("enabled", "reachable"))
    far = row.get("connection", row.get("linkpeers", ""))
    port = NetboxPort(
        place,
        label=row.get("label", ""),
        type=row.get("type", ""),
        speed=_value(place, row, "speedkbps" if "speedkbps" in row else "speed", _speed),
        idle=not working or not _in_service(row.get("devicestatus", "")),
        management=_value(place, row, "managementonly", values.flag, False),
        lag=row.get("lag", ""),
        parent=row.get("parent", ""),
        addresses=re.findall(
            r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}/[0-9]{1,2}", row.get("ipaddresses", "")
        ),
        peers=[_peer(text) for text in _list(far)],
    )
    netbox.add_port(PortId(row["device"], row["name"]), port)


def _peer(text: str) -> PortId:
    """From `device > port`. Anything else, such as a provider's network, is on no device."""
    device, mark, name = text.partition(">")
    return PortId(device.strip(), name.strip().partition(" via ")[0]) if mark else PortId("", text)


def _device(place: Place, row: Cells, netbox: Netbox) -> None:
    if name := row.get("name"):
        columns = {
            "platform": platform_in(row.get("platform", "")),
            "site": row.get("site") or None,
            "lon": _value(place, row, "longitude", _degrees),
            "lat": _value(place, row, "latitude", _degrees),
        }
        address = (row.get("ipv4address") or row.get("ipaddress", "")).partition("/")[0]
        idle = not _in_service(row.get("status", ""))
        netbox.devices[name] = NetboxDevice(
            place, known(columns), address, row.get("platform", ""), idle
        )


def _degrees(text: str) -> float:
    return values.number(text.replace(",", "."))


_READERS = {"cables": _cable, "interfaces": _interface, "devices": _device}


def read_json(text: str, file: str, netbox: Netbox) -> None:
    """Read a page of cables, interfaces, devices or IP addresses, or a list of such records."""
    top = parse_json(text, file)
    records = top.get("results") if isinstance(top, dict) else top
    if not isinstance(records, list) or not all(isinstance(each, Record) for each in records):
        fix = "Save the reply of /api/dcim/interfaces/, or of cables or devices"
        raise refusal(file, "this is no list of NetBox's records", fix)
    kind = ""
    for record in records:
        kind = _add_record(Place(file, record.line), record, netbox)
    if isinstance(top, dict) and kind:
        _, promised, seen = netbox.pages.get(kind, ("", 0, 0))
        if top.get("next") and isinstance(top.get("count"), int):
            promised = max(promised, top["count"])
        netbox.pages[kind] = file, promised, seen + len(records)


def check_pages(netbox: Netbox, mistakes: Mistakes) -> None:
    """A missing page would silently take members out of LAGs."""
    for kind, (file, promised, seen) in netbox.pages.items():
        if seen < promised:
            problem = f"the files hold {seen:,} of NetBox's {promised:,} {kind}"
            mistakes.add(problem, "Also save the pages that `next` leads to", file)


def _text(value: Any, *keys: str) -> str:
    """A plain value, or the first of these keys that a nested record has."""
    if isinstance(value, dict):
        value = next((value[key] for key in keys if value.get(key) is not None), None)
    return "" if value is None or isinstance(value, dict | list) else str(value)


def _end(thing: Any) -> PortId:
    thing = thing if isinstance(thing, dict) else {}
    return PortId(_text(thing.get("device"), "name", "display"), _text(thing, "name", "display"))


def _records(value: Any) -> list[Record]:
    return [each for each in value if isinstance(each, Record)] if isinstance(value, list) else []


def _add_record(place: Place, record: Record, netbox: Netbox) -> str:
    """Add one record, and return its kind."""
    row = {_field(key): _text(value, "value", "name", "address") for key, value in record.items()}
    netbox.has_states |= bool({"a_terminations", "connected_endpoints_reachable"} & record.keys())
    if "a_terminations" in record:
        a, b = (_records(record.get(f"{end}_terminations")) for end in "ab")
        sides = [_end(each.get("object")) for each in a], [_end(each.get("object")) for each in b]
        kinds = _text(a and a[0], "object_type"), _text(b and b[0], "object_type")
        netbox.cables.append(
            Cable(place, sides, kinds, _value(place, row, "status", _CABLE_IDLE, False))
        )
        return "cables"
    if "assigned_object" in record:
        if (end := _end(record["assigned_object"])).device and "." in row.get("address", ""):
            netbox.add_port(end, NetboxPort(place, addresses=[row["address"]]))
        return "IP addresses"
    if "device_type" in record:
        _device(place, row | {"ipaddress": row.get("primaryip4", "")}, netbox)
        return "devices"
    peers = [_end(each) for each in _records(record.get("connected_endpoints"))]
    reachable = row.get("connectedendpointsreachable", "") if peers else ""
    _interface(place, row | {"reachable": reachable}, netbox)
    netbox.add_port(PortId(row["device"], row["name"]), NetboxPort(place, peers=peers))
    netbox.has_lags |= "lag" in record
    return "interfaces"
