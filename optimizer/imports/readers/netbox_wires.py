"""Which interface leads to which in NetBox, past circuits and patch panels."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...model.mistakes import left_out, quote
from ..draft import Place
from .netbox_records import Netbox, PortId

_CIRCUIT = re.compile(r"(.*): Termination ([AZ])")
_LABEL = re.compile(r" \(.*\)$")
# For ports that no export gives a type.
_OTHER_USE = re.compile(
    r"(con|console|aux|psu?|pem|pwr|power|outlet|inlet|usb)(?![a-z])"
    r"|.*(mgmt|management|oob|ipmi|idrac)|(fxp|em|me)0\b",
    re.IGNORECASE,
)
_PANEL_PORT = re.compile(r"(front|rear|[fr]p?)(?![a-z])|[0-9]+$", re.IGNORECASE)
_PANEL = re.compile(r"panel|patch|(?<![a-z])(odf|pp)(?![a-z])", re.IGNORECASE)


class Wire(NamedTuple):
    """Two interfaces that are joined. An `idle` one is planned, disabled or on its way out."""

    a: PortId
    b: PortId
    place: Place
    idle: bool


class Wiring:
    """Finds the wires. `unfollowed` has the ports whose far end is not known, by the reason."""

    def __init__(self, netbox: Netbox) -> None:
        self._netbox = netbox
        self._labelled = {
            PortId(end.device, f"{end.name} ({port.label})"): end
            for end, port in netbox.ports.items()
            if port.label
        }
        self._kinds = {
            self.own(end): kind
            for cable in netbox.cables
            for side, kind in zip(cable.sides, cable.kinds, strict=True)
            for end in side
        }
        self._panels = {
            end.device
            for end in self._kinds
            if _PANEL.search(end.device) or re.match("front|rear", end.name, re.IGNORECASE)
        }
        # A panel's ports may be bare numbers, but then all are.
        self._routers = {end.device for end in self._kinds if not _PANEL_PORT.match(end.name)}
        for cable in netbox.cables:
            for near, far in (cable.sides, cable.sides[::-1]):
                # A connection that goes on past the end of its cable has passed a panel.
                port = netbox.ports.get(self.own(near[0])) if near else None
                if port and port.peers and set(port.peers).isdisjoint(far):
                    beyond = {peer.device for peer in port.peers}
                    self._panels |= {end.device for end in far} - beyond
        self.unfollowed: defaultdict[str, list[PortId]] = defaultdict(list)
        self.wires = list(self._wires())

    def own(self, end: PortId) -> PortId:
        """The port without the label that tables add to its name."""
        if end in self._netbox.ports or not end.device:
            return end
        return self._labelled.get(end) or PortId(end.device, _LABEL.sub("", end.name))

    def _use(self, end: PortId) -> str:
        """One of interface, panel, circuit and other."""
        port, kind = self._netbox.ports.get(end), self._kinds.get(end, "")
        if not end.device or _CIRCUIT.fullmatch(end.name):
            return "other" if "power" in kind else "circuit"
        if (port and port.management) or _OTHER_USE.match(end.name):
            return "other"
        if port or kind == "dcim.interface":
            return "interface"
        if kind:
            return "panel" if kind.endswith(("frontport", "rearport")) else "other"
        numbered = end.name.isdecimal() and end.device in self._routers
        if end.device in self._panels or (_PANEL_PORT.match(end.name) and not numbered):
            return "panel"
        return "interface"

    def _far_ends(self) -> tuple[dict[PortId, tuple[list[PortId], Place]], set[PortId]]:
        """Where each port leads, and the ports with a cable that is not in service."""
        far: dict[PortId, tuple[list[PortId], Place]] = {}
        idle: set[PortId] = set()
        for place, sides, _, out_of_service in self._netbox.cables:
            a, b = ([self.own(end) for end in side] for side in sides)
            far |= dict.fromkeys(a, (b, place)) | dict.fromkeys(b, (a, place))
            idle.update(a + b if out_of_service else ())
        for end, (others, place) in list(far.items()):
            if end.device and len(others) == 1 and (found := _CIRCUIT.fullmatch(others[0].name)):
                other_side = PortId(
                    "", f"{found[1]}: Termination {'Z' if found[2] == 'A' else 'A'}"
                )
                far[end] = far.get(other_side, (others,))[0], place
        traced = {
            end: ([self.own(peer) for peer in port.peers], port.place)
            for end, port in self._netbox.ports.items()
            if port.peers
        }
        for end, (peers, place) in traced.items():
            if end not in far or all(self._use(peer) == "interface" for peer in peers):
                far[end] = peers, place
                # An export of some devices only has nothing on the far ends.
                far |= {peer: ([end], place) for peer in peers if peer not in traced}
        return far, idle

    def _wires(self) -> Iterator[Wire]:
        far, idle = self._far_ends()
        netbox = self._netbox
        idle |= {end for end, port in netbox.ports.items() if port.idle}
        idle |= {end for end in far if (d := netbox.devices.get(end.device)) and d.idle}
        done: set[PortId] = set()
        for end, (others, place) in far.items():
            uses = {self._use(other) for other in others}
            if end in done or self._use(end) != "interface" or "other" in uses:
                continue
            if uses != {"interface"}:
                reason = "a patch panel" if "panel" in uses else "a circuit" if uses else "nothing"
                self.unfollowed[f"whose cable ends at {reason}"].append(end)
                continue
            ours = sorted(far.get(others[0], ([end],))[0])
            ours = ours if end in ours else [end]
            devices = [len({each.device for each in side}) for side in (ours, others)]
            if len(ours) != len(others) or devices != [1, 1]:
                self.unfollowed["whose cable joins one port to several"].append(end)
            elif (other := sorted(others)[ours.index(end)]) in done:
                self.unfollowed["whose far end has another cable"].append(end)
            else:
                done |= {end, other}
                yield Wire(end, other, place, end in idle or other in idle)

    def report(self, ports: set[PortId]) -> None:
        """Say which of these ports lead nowhere that is known."""
        for reason, ends in self.unfollowed.items():
            if "panel" in reason and not any(port.peers for port in self._netbox.ports.values()):
                reason += ", which NetBox's export of interfaces would trace"
            names = [quote(f"{end.device} {end.name}") for end in ends if end in ports]
            left_out(f"interfaces {reason}", names)
