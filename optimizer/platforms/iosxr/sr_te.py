"""Segment routing policies on IOS-XR: what stands in their way, and whether they are up."""

import re
from collections.abc import Iterator
from copy import deepcopy

from ...model.mistakes import listed
from ..policies import PREFIX, Policies, PolicyState, other_lists
from .config import Tree, at, expanded, statements_of
from .needs import COLORING, STEERING, applies_inbound, bgp_statements
from .output import Output

TRAFFIC_ENG = "segment-routing", "traffic-eng"
# With these, BGP judges a coloured route by its policy, and so may choose another exit, or none.
_BY_POLICY = re.compile(r"nexthop validation color-extcomm sr-policy|bgp bestpath .*sr-policy.*")
_UNFIT = re.compile(r"autoroute|shutdown|steering|candidate-paths")


def conflicts(whole: Tree, part: Policies) -> Iterator[str]:
    """Why the policies would not carry what the plan gives them. `whole` has what is inherited."""
    config, own = statements_of(whole), at(whole, *TRAFFIC_ENG)
    bgp, tails = bgp_statements(config), {str(each.tail.loopback) for each in part.heads}
    if bgp and not applies_inbound(config, COLORING):
        fix = f"Add `apply {COLORING}` to the inbound policy of the iBGP sessions"
        yield f"router bgp does not apply {COLORING}, so policies from here carry nothing. {fix}"
    for line in dict.fromkeys(found[0] for found in map(_BY_POLICY.search, bgp) if found):
        problem = "the colour would change which routes are valid and best"
        yield f"router bgp has {line}, so {problem}. Remove that, or start no policies here"
    if (line := f"on-demand color {part.color}") in own:
        yield f"segment-routing has {line}, which is igptune's colour. Give it another"
    for name, lines in own.items():
        ends = (re.fullmatch(r"color (\d+) end-point ipv4 (\S+)", line) for line in lines)
        for color, tail in (end.groups() for end in ends if end and end[2] in tails):
            idle = "shutdown" in lines and int(color) != part.color
            if not name.startswith(f"policy {PREFIX}") and not idle:
                yield (
                    f"{name} also leads to {tail}, with colour {color}, and one would take the "
                    "other's traffic. Remove it, or plan no policy for that pair"
                )
    rewritten = " ".join(config.under(f"route-policy {STEERING}"))
    for tail in sorted(tail for tail in tails if f"next-hop in ({tail})" in rewritten):
        problem = f"route-policy {STEERING} replaces the next hop {tail}, as an LSP needs"
        yield f"{problem}, so a policy to it would carry nothing. Take that tail end out of it"


def inherited(local: Tree, part: Policies) -> Iterator[str]:
    """What groups would add to a new policy, so that it takes other traffic, or none."""
    kept = ("group ", "apply-group ", "segment-routing")
    trial = deepcopy({line: below for line, below in local.items() if line.startswith(kept)})
    names = [f"policy {policy.name}" for policy in part.heads]
    own = trial.setdefault("segment-routing", {}).setdefault("traffic-eng", {})
    own.update({name: {} for name in names})
    whole = at(expanded(trial), *TRAFFIC_ENG)
    for line in dict.fromkeys(x for name in names for x in whole[name] if _UNFIT.match(x)):
        fix = "Make the group's expression leave out igptune-*"
        yield f"igptune's policies would inherit {line} from a group. {fix}"


def advice(whole: Tree, part: Policies) -> Iterator[str]:
    """What may keep the policies from carrying the traffic that the model gives them."""
    if not bgp_statements(statements_of(whole)):
        yield "it runs no BGP, and only BGP routes are steered into its policies"
    own = " ".join(statements_of(at(whole, "segment-routing")).under("traffic-eng"))
    if others := sorted(set(re.findall(r"\bcolor (\d+)", own)) - {str(part.color)}):
        yield (
            f"it also steers by the colour {listed(others)}. Keep {COLORING} off such routes: they "
            "are then not steered as the plan has it"
        )


def fault(output: Output, policy: PolicyState) -> str | None:
    """`show segment-routing traffic-eng policy color COLOUR`: what keeps one from its lists."""
    parts = {found.groups(): x for found, x in output.sections(r"Color: (\d+), End-point: (\S+)")}
    if not parts and not output.says_nothing_runs and output.count("SR-TE policy|-+$") != 2:
        raise output.error()
    if len(parts) != output.count("Admin: "):
        raise output.error()
    if (part := parts.get((str(policy.color), policy.endpoint))) is None:
        return "does not exist"
    if part.need(r"Admin: \w+,? Operational: (\w+)")[1] != "up":
        reason = part.find("Last error: (.+)")
        return f"is down ({reason[1]})" if reason else "is down"
    paths = part.sections(r"Preference: (\d+) \((.*?)\)(.*)|LSPs:|Attributes:")
    if not (active := next((x for x in paths if "(active)" in (x[0][3] or "")), None)):
        raise part.error()
    heading, path = active
    if heading[2] != "configuration":
        return f"is on a path from {heading[2]}, at preference {heading[1]}"
    if "reoptimizing" in heading[3]:
        return "is still moving to its new segment lists"
    lists = {}
    for found, rest in path.sections(r"Explicit: segment-list (\S+) \((\w+)\)"):
        if found[2] != "valid":
            return f"has its segment list {found[1]} down"
        labels = (re.fullmatch(r"(?:SID\[\d+\]: )?(\d+)( \[.*)?", line) for line in rest.lines)
        lists[found[1]] = tuple(int(label[1]) for label in labels if label)
    return other_lists(policy, lists)
