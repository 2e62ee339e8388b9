"""Choosing among the copies of an LSA or LSP that overlapping captures hold."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable

from ..formats.text import refusal
from ..model.mistakes import left_out, listed, quote
from .adverts import Advert
from .fragments import add_risks, sides_meant
from .scope import Scope

log = logging.getLogger(__name__)


def newest(adverts: Iterable[Advert]) -> list[Advert]:
    """The newest copy of each advert, unless that withdraws it."""
    return [advert for advert in _newest(adverts).values() if not advert.withdrawn]


def reconciled(adverts: list[Advert], wanted: Scope) -> list[Advert]:
    """The same, with a warning where copies differ, or an error if they are not of one domain."""
    found = _newest(adverts)
    # Each copy that counts, with another that does not.
    copies = [(best, x) for x in adverts if (best := found[x.node, x.part]) is not x]
    disputes = [pair for pair in copies if _links_differ(*pair)]
    for pair in disputes:
        unnamed, named = sorted(pair, key=lambda advert: advert.scope.process is not None)
        if unnamed.scope.process == named.scope.process:
            continue
        if wanted.process is None:
            problem = (
                f"this database names no process, and gives {quote(named.node)} other links or "
                f"metrics than process {quote(named.scope.process)} does at {_place(named)}"
            )
            option = Scope(process=named.scope.process)
            fix = f"Give {option} for that one, or import this one from a file of its own"
            raise refusal(unnamed.file, problem, fix, unnamed.line)
        files = dict.fromkeys(x.file for x in adverts if x.scope.process is None)
        left_out(f"what names no process and differs from {quote(wanted.process)}, in", [*files])
        return reconciled([x for x in adverts if x.scope.process is not None], wanted)
    taken: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for best, other in disputes:
        ours, theirs = set(_links(best)), set(_links(other))
        # A copy that is cut short only lacks links.
        if best.sequence == other.sequence and ours - theirs and theirs - ours:
            problem = (
                f"{quote(best.node)} has other links or metrics here than at {_place(best)}, under "
                "the same sequence number, so these are different instances or times"
            )
            raise refusal(other.file, problem, "Import only one of the two", other.line)
        taken[best.file].setdefault(best.node, f"{quote(best.node)} (line {best.line})")
    if taken:
        log.warning(
            "the captures disagree about links, metrics or overload bits, first at %s. By sequence "
            "number, took %s. Those numbers start again after a reload, and differ between "
            "instances: if either may apply, import only one capture",
            _place(disputes[0][1]),
            "; ".join(f"{listed([*x.values()], 4)} from {file}" for file, x in taken.items()),
        )
    live = [advert for advert in found.values() if not advert.withdrawn]
    _settle_te(live, copies)
    for best, other in copies:
        _settle_sids(best, other)
    return live


def _settle_te(live: list[Advert], copies: list[tuple[Advert, Advert]]) -> None:
    """Complete the links of the copies that count, and note where any other copy says more."""
    fragments = defaultdict(list)
    for advert in live:
        fragments[advert.node].append(advert)
    for own in fragments.values():
        add_risks(own)
    for best, other in sorted(copies, key=lambda pair: pair[0].sequence != pair[1].sequence):
        for theirs in () if other.withdrawn else (*other.adjacencies, *other.risks):
            ours = sides_meant(theirs, fragments[other.node])
            if len(ours) == 1 and best.sequence == other.sequence and not best.withdrawn:
                ours[0].learn(theirs)
            if ours and all(any(side.differences(theirs)) for side in ours):
                ours[0].dispute(theirs, _place(other))


def _settle_sids(best: Advert, other: Advert) -> None:
    """A briefer form of one copy hides no SID, but an older copy's may be out of date."""
    if best.sequence == other.sequence:
        best.sr += other.sr
    elif other.sr.sids and not best.sr.sids:
        best.sr.unread = True


def _newest(adverts: Iterable[Advert]) -> dict[tuple[str, str], Advert]:
    found: dict[tuple[str, str], Advert] = {}
    for advert in adverts:
        key = advert.node, advert.part
        if advert.freshness > found.setdefault(key, advert).freshness:
            found[key] = advert
    return found


def _links_differ(best: Advert, other: Advert) -> bool:
    """Whether the other copy would give a different network."""
    ours, theirs = _links(best), _links(other)
    if best.sequence != other.sequence:
        return ours != theirs or best.overload != other.overload
    # The forms of one command list parallel links differently, and some admit to gaps.
    return set(ours) != set(theirs) and other.oddities <= best.oddities


def _links(advert: Advert) -> Counter[tuple[str, int | None]]:
    sides = [] if advert.withdrawn else advert.adjacencies
    wide = [side for side in sides if not side.narrow]
    return Counter((side.neighbor, side.metric) for side in wide or sides)


def _place(advert: Advert) -> str:
    return f"{advert.file}:{advert.line}"
