"""Matching the two sides of parallel links."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from ipaddress import IPv4Network

from .adverts import Adjacency, Advert, address_of

Pair = tuple[Adjacency, Adjacency]


def subnet_of(adjacency: Adjacency, *adverts: Advert) -> IPv4Network | None:
    """The smallest subnet that these nodes announce for the adjacency's address."""
    address = address_of(adjacency.address)
    for length in range(31, 7, -1) if address else ():
        subnet = IPv4Network((address, length), strict=False)
        if any(subnet in advert.prefixes for advert in adverts):
            return subnet
    return None


def pair_up(
    near: Advert, forth: Sequence[Adjacency], far: Advert, back: Sequence[Adjacency]
) -> tuple[list[Pair], bool]:
    """The links between two nodes, and whether it took a guess that matters to match them."""
    if len(forth) == len(back) == 1:
        return [(forth[0], back[0])], False
    partners: dict[Adjacency, Adjacency] = {}

    def unmatched() -> tuple[list[Adjacency], list[Adjacency]]:
        taken = set(partners.values())
        return [a for a in forth if a not in partners], [b for b in back if b not in taken]

    def match(
        ours: Callable[[Adjacency], Hashable], theirs: Callable[[Adjacency], Hashable]
    ) -> None:
        lefts, rights = unmatched()
        waiting: defaultdict[Hashable, deque[Adjacency]] = defaultdict(deque)
        for right in rights:
            waiting[theirs(right)].append(right)
        for left in lefts:
            if (key := ours(left)) is not None and waiting[key]:
                partners[left] = waiting[key].popleft()

    match(lambda a: a.remote_address, lambda b: b.address)
    match(lambda a: a.ports, lambda b: b.ports and b.ports[::-1])
    match(lambda a: subnet_of(a, near, far), lambda b: subnet_of(b, near, far))
    # Without addresses: each side announces a link's subnet at that link's metric.
    for subnet in [prefix for prefix in near.prefixes if prefix in far.prefixes][:256]:
        lefts, rights = unmatched()
        left = next((a for a in lefts if a.metric == near.prefixes[subnet]), None)
        right = next((b for b in rights if b.metric == far.prefixes[subnet]), None)
        if left and right and not left.address:
            partners[left] = right
    lefts, rights = unmatched()
    partners.update(zip(lefts, rights, strict=False))
    guessed = all(len({each.metric for each in side}) > 1 for side in (lefts, rights))
    return [(left, partners[left]) for left in forth if left in partners], guessed
