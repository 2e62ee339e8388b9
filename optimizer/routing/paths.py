"""The paths of one pair's traffic, one by one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from .layout import Index
from .legs import Leg
from .topology import Edge


@dataclass(frozen=True)
class Path:
    """One way that a pair's traffic takes. `via` names each hop's link or TE link."""

    routers: tuple[str, ...]
    via: tuple[str, ...]
    directions: tuple[int, ...]
    share: float
    delay_ms: float | None
    lsp: str | None = None
    policy: str | None = None


def ways_along(
    legs: Sequence[Leg], next_edges: Callable[[int, int], list[Edge]], sink: Index
) -> Iterator[tuple[list[Edge], float]]:
    """Every way along the legs, with its share. `next_edges` go from a node towards a target."""
    stack: list[tuple[list[Leg], list[Edge], float]] = [(list(legs), [], 1.0)]
    while stack:
        ahead, taken, share = stack.pop()
        if not ahead:
            yield taken, share
            continue
        (source, target, pinned), *later = ahead
        if pinned:
            carries = tuple(direction.index for direction in pinned)
            edge = Edge(source, target, carries[0], carries, pinned[0].link.name)
            stack.append((later, [*taken, edge], share))
        elif source == target:
            stack.append((later, taken, share))
        else:
            edges = next_edges(source, target)
            for edge in reversed(edges):
                node = edge.head if edge.head == target else int(sink[edge.head])
                stack.append(([Leg(node, target), *later], [*taken, edge], share / len(edges)))
