"""Sampling rates for the flow records that have none, and signs that a rate is wrong."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...model import Floats, Network
from ...model.mistakes import listed, quote, suggest
from ...model.names import RouterNames
from .checks import SLIGHT, Counted
from .ends import FlowEnds
from .records import Flow

log = logging.getLogger(__name__)

_IDLE, _IMPOSSIBLE = 0.02, 1.5  # peak utilizations that no backbone at work has


class GivenSampling:
    """The values of --sampling: N for all routers, or ROUTER=N."""

    def __init__(self, network: Network, texts: Sequence[str]) -> None:
        self._rates: dict[str | None, int] = {}
        names = RouterNames.of(network)
        for text in texts:
            name, _, rate = text.rpartition("=")
            rate = rate.strip().removeprefix("1:").removeprefix("1/")
            if not (rate.isdecimal() and len(rate) < 10 and int(rate)):
                fix = "For 1 packet in 1000, write 1000 or ROUTER=1000"
                raise InputError(f"--sampling {quote(text)} is not understood. {fix}")
            router = names.find(name) if name else None
            if name and not router:
                fix = suggest(name, network.router_index, "Use a name from routers.csv")
                raise InputError(f"--sampling: unknown router {quote(name)}. {fix}")
            if self._rates.setdefault(router, int(rate)) != int(rate):
                raise InputError(f"--sampling has two rates for {router or 'all'}. Give one")

    def _rate(self, flow: Flow, router: str) -> int | None:
        return None if flow.sampling == "known" else self._rates.get(router, self._rates.get(None))

    def factors(self, flows: Sequence[Flow], ends: Sequence[FlowEnds]) -> Floats:
        """What each flow's amounts must still be multiplied by."""
        pairs = zip(flows, ends, strict=True)
        return np.array([self._rate(flow, each.source) or 1 for flow, each in pairs], float)

    def check(self, counted: Counted, packets: int, peak: float) -> dict[str, float]:
        """The share of the traffic by where its rate came from. `packets` is the store's."""
        shares = dict.fromkeys(("records", "option", "none"), 0.0)
        total = sum(amount for *_, amount in counted)
        routers, used, unrated = defaultdict(set), set(), set()
        for flow, ends, amount in counted:
            rate = self._rate(flow, ends.source)
            origin = "records" if flow.sampling == "known" else "option" if rate else "none"
            shares[origin] += amount / total
            routers[origin].add(ends.source)
            used |= {rate} if rate else set()
            unrated |= {ends.source} if flow.sampling == "0" and not rate else set()
        if peak > 1 and max(used, default=1) > 1 and packets and not packets % max(used):
            raise InputError(
                f"sampling would be applied twice: all packet counts are multiples of {max(used)} "
                f"already, and a link would be at {peak:.0%}. Leave out --sampling"
            )
        needless = [r for r in self._rates if r in routers["records"] - routers["option"]]
        if needless or (None in self._rates and not used):
            log.warning(
                "--sampling is not applied to %s, which have their own rate or are corrected "
                "already. If that is wrong, mend it in the collector",
                f"the records of {listed(filter(None, needless))}" if needless else "these records",
            )
        if unrated or (shares["none"] and shares["none"] < 1 - SLIGHT):
            log.warning(
                "no sampling rate is known for %s, so their bytes are taken as they are. Give "
                "--sampling ROUTER=N, with 1 if they are right",
                listed(sorted(routers["none"])),
            )
        if peak < _IDLE:
            fix = (
                "Give --sampling N, or add sampling_rate to pmacct's aggregate"
                if shares["none"]
                else "Check the rates that the routers export, and that a query asks for l3bps"
            )
            log.warning(
                "the busiest link is at only %.2g%%, which looks like forgotten sampling. %s",
                *(100 * peak, fix),
            )
        if peak > _IMPOSSIBLE:
            log.warning(
                "the busiest link is at %.0f%%, more than it can have carried. Check that sampling "
                "is not applied twice, the length of a bin, and the capacities in links.csv",
                100 * peak,
            )
        return shares
