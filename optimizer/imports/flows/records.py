"""Flow records, as the readers of pmacct's and Akvorado's files hand them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...formats.tables.values import squeeze

OTHER = "Other"  # Akvorado's name for all that is beyond a query's limit

# The names of each field in pmacct's JSON, in its CSV, in Akvorado, and as a query may call it.
# Of several that a file has, the first is read.
_NAMES = {
    "exporter": "peer_ip_src peer_src_ip ExporterName ExporterAddress exporter router",
    "address": "ExporterAddress",
    "next_hop": "peer_ip_dst peer_dst_ip NextHop bgp_next_hop",
    "in_index": "iface_in in_iface",
    "in_name": "iface_name_in in_iface_name InIfName",
    "in_boundary": "InIfBoundary",
    "out_index": "iface_out out_iface",
    "out_name": "iface_name_out out_iface_name OutIfName",
    "out_boundary": "OutIfBoundary",
    "direction": "sampling_direction FlowDirection",
    "sampling": "sampling_rate",
    "time": "stamp_inserted time TimeReceived timestamp t bin timestamp_arrival timestamp_end "
    "timestamp_start",
    "written": "stamp_updated",
    "bps": "bps l3bps xps",
    "bits": "bits",
    "bytes": "bytes sum(Bytes) octets",
    "packets": "packets",
}
FIELD_NAMES = {field: [squeeze(name) for name in names.split()] for field, names in _NAMES.items()}


def fields_among(names: Sequence[str]) -> dict[str, str]:
    """The name that holds each field, among a file's columns or keys."""
    spelled = {squeeze(name): name for name in reversed(names)}
    return {
        field: found[0]
        for field, known in FIELD_NAMES.items()
        if (found := [spelled[name] for name in known if name in spelled])
    }


class Flow(NamedTuple):
    """What tells one record from the others of its time bin. What a file lacks is empty."""

    exporter: str = ""
    address: str = ""
    next_hop: str = ""
    in_index: str = ""
    in_name: str = ""
    in_boundary: str = ""
    out_index: str = ""
    out_name: str = ""
    out_boundary: str = ""
    direction: str = ""
    # "known" if the amount is corrected for sampling, "0" if the collector had no rate.
    sampling: str = ""


@dataclass(frozen=True)
class FlowBatch:
    """Some records of one file. Amounts are Mbit, or Mbit/s if they are `rates`.

    `times` are the starts of their bins, and `written` is when the collector wrote them.
    `packets` is a number that divides the packet count of each record that has no sampling rate.
    With `distinct`, the file has no field that `flows` lacks, so one write has each flow once.
    """

    flows: Sequence[tuple[str, ...]]
    amounts: Sequence[float]
    rates: bool
    times: Sequence[float] | None = None
    written: Sequence[float] | None = None
    packets: int = 0
    distinct: bool = False
