"""What makes a network's exits valid."""

import math
from collections.abc import Iterator
from dataclasses import replace

from .mistakes import quote, suggest
from .network import Exit, Network
from .network_checks import Flaw, Problems, name_problems, service_problems

MAX_EXITS = 1000
MAX_PRIORITIES = 8  # different ones for one name


def exit_flaws(network: Network) -> Iterator[Flaw]:
    """Everything wrong with the exits."""
    if len(network.exits) > MAX_EXITS:
        problem = f"over the limit of {MAX_EXITS:,} exits"
        yield Flaw("exits", MAX_EXITS, problem, "Give peers at the same routers one name")
        return
    seen: set[str] = set()
    for index, each in enumerate(network.exits):
        for problem, fix in name_problems("group of exits", each.name, set()):
            yield Flaw("exits", index, problem, fix)
        for problem, fix in (*_name_problems(network, each, seen), *_value_problems(each)):
            who = f"exit {quote(each.name)} at {quote(each.router)}"
            yield Flaw("exits", index, f"{who}: {problem}", fix)
    for name, members in network.exit_groups.items():
        if len({network.exits[at].priority for at in members}) > MAX_PRIORITIES:
            problem = f"{quote(name)} is over the limit of {MAX_PRIORITIES} different priorities"
            yield Flaw("exits", members[-1], problem, "Give the last ones the same")


def _name_problems(network: Network, each: Exit, seen: set[str]) -> Problems:
    if each.router not in network.router_index:
        fix = suggest(each.router, network.router_index, "Use a router that has links")
        yield "there is no such router", fix
    if each.name in network.router_index or any(lan.name == each.name for lan in network.lans):
        yield "a router or a LAN has that name", "Give the exits a name of their own, as transit"
    if each.link.name in seen:
        yield "it is listed twice", "Keep one row, with the capacities added up"
    elif each.link.name in network.link_index:
        yield f"a link is called {quote(each.link.name)}, as this exit is", "Rename one"
    seen.add(each.link.name)


def _value_problems(each: Exit) -> Problems:
    if each.priority < 0:
        yield f"priority is {each.priority}", "Use 0 or more. The lowest is taken first"
    if not 0 <= each.share < math.inf:
        yield f"share is {each.share:g}", "Use 0 or more, or leave it empty"
    if each.capacity is None and (each.members != 1 or each.price is not None):
        yield "it has members or a price, but no capacity", "Give its capacity"
    yield from service_problems((replace(each, capacity=1) if each.capacity is None else each).link)
