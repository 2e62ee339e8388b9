"""What a plan leaves over its level, and what it makes worse: for the terminal and the report."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ...model import Network
from ...planner.evaluation import Evaluation
from ...planner.side_effects import watched_level
from ...routing.delays import has_delays
from ..formatting import counted, percent, percent_above, rate, way
from .delays import lacking
from .evaluation import under
from .exits import shift_sentences

Entry = dict[str, Any]

_WILD_RATIO = 10
_NAMED = 5  # in one sentence; the JSON has all


def named_way(network: Network, entry: Entry) -> str:
    """The `way` of a direction in JSON."""
    return way(network.direction(entry["link"], entry["from"]))


def when(evaluation: Evaluation, failure: str | None) -> str:
    """'when link L1 fails', from a failure's name in JSON."""
    return under(evaluation, [scenario.name for scenario in evaluation.scenarios].index(failure))


def _some(texts: Sequence[str], joint: str = ", ", count: int | None = None) -> str:
    more = (count or len(texts)) - len(texts[:_NAMED])
    return joint.join(texts[:_NAMED]) + (f"{joint}and {more:,} more" if more else "")


def left_out(network: Network, drained: Sequence[Entry]) -> str:
    """A sentence on the drained directions beside a cut, to follow another; or nothing."""
    if not drained:
        return ""
    return f" That leaves out the drained {_some([named_way(network, e) for e in drained])}."


def cuts(after: Evaluation, over: Sequence[Entry]) -> list[str]:
    """One sentence for each cut that keeps some of the directions over their level."""
    found = {
        tuple(named_way(after.network, e) for e in entry["cut"]): entry
        for entry in over[::-1]
        if entry["unavoidable"]
    }
    return [
        f"{_some(ways)}: {when(after, entry['cut_failure'])}, traffic that has no other way fills "
        f"{'it' if len(ways) == 1 else 'them'} to {percent(entry['cut_utilization'])}."
        + left_out(after.network, entry["cut_drained"])
        for ways, entry in sorted(found.items(), key=lambda item: -item[1]["cut_utilization"])
    ]


def capacity_needed(entry: Entry) -> str:
    """Such as '300 Gbit/s (3 members)'."""
    members = f" ({entry['members_needed']} members)" if entry["members_needed"] > 1 else ""
    return rate(entry["capacity_needed"]) + members


def _rise(after: Evaluation, who: str, entry: Entry, show: Callable[[float], str]) -> str:
    rise = f"from {show(entry['before'])} to {show(entry['after'])}"
    return f"{who} {rise} {when(after, entry['failure'])}"


def risen(after: Evaluation, worse: Entry, target: float | None) -> Iterator[str]:
    """The links that rise and the new transit: what a reader must not miss."""
    if links := worse["links"]:
        level = watched_level(target)
        show = partial(percent_above, level=level)
        each = _some([_rise(after, named_way(after.network, e), e, show) for e in links], "; ")
        verb = "rises, and ends" if len(links) == 1 else "rise, and end"
        yield f"{counted(len(links), 'direction')} {verb} above {percent(level)}: {each}."
    if transit := worse["transit"]:
        each = _some([_rise(after, entry["router"], entry, rate) for entry in transit], "; ")
        if any(router.role for router in after.network.routers):
            yield f"Edge routers carry more transit: {each}."
        else:
            yield (
                f"Routers that look like edge routers carry more transit: {each}. "
                "To forbid that, give them the role edge in routers.csv."
            )


def _delay(after: Evaluation, worse: Entry) -> Iterator[str]:
    unknown = worse["delay_unknown"]
    if pairs := worse["slower_pairs"]:
        each = [
            f"{e['from']} > {e['to']} from {e['before_ms']:.2f} to {e['after_ms']:.2f} ms"
            for e in pairs[:3]
        ]
        count, most = worse["slower_count"], pairs[0]["after_ms"] - pairs[0]["before_ms"]
        who = f"{counted(count, 'pair')} {'gets' if count == 1 else 'get'}"
        yield f"{who} slower, by up to {most:.2f} ms: {_some(each, '; ', count)}."
    elif not unknown and has_delays(after.network):
        yield "No pair gets slower."
    if unknown:
        who = counted(unknown["pairs"], "more pair" if pairs else "pair")
        yield f"{who} may get slower, by an unknown amount: {lacking(unknown['links'])}."


def what_gets_worse(after: Evaluation, worse: Entry, target: float | None) -> list[str]:
    """A sentence for each kind of harm, also where there is none."""
    lines = list(risen(after, worse, target))
    if not worse["links"]:
        lines.append(f"No link rises above {percent(watched_level(target))}.")
    if not worse["transit"] and any(router.role == "edge" for router in after.network.routers):
        lines.append("No edge router carries more transit, in any scenario.")
    lines += shift_sentences(worse["exit_shift"])
    lines += _delay(after, worse)
    if most := worse["largest_ratio"]:
        ratio, where = most["ratio"], named_way(after.network, most)
        change = f"{where}, from {most['was']} to {most['metric']}"
        if ratio < _WILD_RATIO:
            lines.append(f"The largest metric ratio is {ratio:.2f}: {change}.")
        else:
            advice = "--max-factor or --target keeps a plan nearer to today's design."
            lines.append(f"The largest metric ratio is {ratio:,.0f}: {change}. {advice}")
    return lines
