"""Change one edge's weight, and repair only the routes and flows that this changes.

Distances follow Ramalingam and Reps, "An Incremental Algorithm for a Generalization of the
Shortest-Path Problem". Flows are not recomputed: a next hop that comes or goes leaves an excess at
its two ends, and only these differences are pushed towards the target. The cost is proportional
to the part of the shortest-path graphs that moves.
"""

from .jit import hot_kernel, inlined, inlined_kernel, u32
from .layout import FAR, Graph, Scratch, Tables

# Slots of Scratch.filled. WORK only grows: it is a clock that gives the same reading on every run.
DISTANCES, SHARES, EDGES, WORK = range(4)
_NODE_BITS = 20  # of a heap key; the distance is above them
_NOTHING = 1e-11  # Mbit/s: what is left when flows cancel


@inlined
def _push(work: Scratch, size: int, node: int, distance: int) -> int:
    """Put a node on the heap, farthest first, unless it is there."""
    if work.queued[node]:
        return size
    work.queued[node] = True
    key = (distance << _NODE_BITS) | node
    at = u32(size + 1)
    while at > 1 and work.heap[u32(at >> 1)] < key:
        work.heap[at] = work.heap[u32(at >> 1)]
        at = u32(at >> 1)
    work.heap[at] = key
    return size + 1


@inlined
def _pop(work: Scratch, size: int) -> int:
    heap = work.heap
    node = u32(heap[1] & ((1 << _NODE_BITS) - 1))
    key = heap[u32(size)]
    at, child = u32(1), u32(2)
    while child < size:
        child = u32(child + (heap[u32(child + 1)] > heap[child]))
        if heap[child] <= key:
            break
        heap[at] = heap[child]
        at, child = child, u32(2 * child)
    heap[at] = key
    work.queued[node] = False
    return node


@inlined
def _toggle(g: Graph, t: Tables, work: Scratch, state: int, row: int, edge: int, size: int) -> int:
    """Make an edge a next hop, or no longer one. Its tail keeps its share for now."""
    tail, head = g.tail[edge], g.head[edge]
    entry = u32(work.filled[EDGES])
    work.edge_log[entry, 0], work.edge_log[entry, 1] = row, edge
    work.filled[EDGES] = entry + 1
    sign = 1 - 2 * t.used[row, edge]
    t.used[row, edge] = sign > 0
    t.hops[row, tail] += sign
    moved = sign * t.share[row, tail]
    t.flow[state, edge] += moved
    work.excess[tail] -= moved
    work.excess[head] += moved
    size = _push(work, size, tail, t.distance[row, tail])
    return _push(work, size, head, t.distance[row, head])


@inlined
def _settle(g: Graph, t: Tables, work: Scratch, state: int, row: int, size: int) -> None:
    """Push each excess on to the target."""
    entry = u32(work.filled[SHARES])
    while size > 0:
        node = _pop(work, size)
        size -= 1
        excess, work.excess[node] = work.excess[node], 0.0
        hops = t.hops[row, node]
        if hops == 0:
            if t.distance[row, node] > 0:
                t.flow[state, len(g.tail)] += excess
        elif abs(excess) > _NOTHING:
            work.share_log[entry, 0], work.share_log[entry, 1] = row, node
            work.old_share[entry] = t.share[row, node]
            entry = u32(entry + 1)
            excess /= hops
            t.share[row, node] += excess
            edge = g.out_start[node]
            while hops > 0:
                if t.used[row, edge]:
                    head = g.head[edge]
                    t.flow[state, edge] += excess
                    work.excess[head] += excess
                    size = _push(work, size, head, t.distance[row, head])
                    hops -= 1
                edge = u32(edge + 1)
    work.filled[WORK] += entry - work.filled[SHARES]
    work.filled[SHARES] = entry


@inlined
def _list(t: Tables, work: Scratch, row: int, node: int, listed: int) -> int:
    """Note that a node's distance or next hops may change."""
    if work.listed[node]:
        return listed
    work.listed[node] = True
    work.nodes[u32(listed)] = node
    entry = u32(work.filled[DISTANCES] + listed)
    work.distance_log[entry, 0], work.distance_log[entry, 1] = row, node
    work.distance_log[entry, 2] = t.distance[row, node]
    return listed + 1


@inlined
def _relax(g: Graph, t: Tables, work: Scratch, state: int, row: int, last: int, listed: int) -> int:
    """Pass the lower distances of the queued nodes upstream."""
    first, mask = 0, len(work.queue) - 1
    while first < last:
        node = work.queue[u32(first & mask)]
        first += 1
        work.queued[node] = False
        here = t.distance[row, node]
        for at in range(g.in_start[node], g.in_start[node + 1]):
            tail = g.in_tail[at]
            offer = here + t.weight[state, g.in_edge[at]]
            if offer <= t.distance[row, tail]:
                listed = _list(t, work, row, tail, listed)
                if offer < t.distance[row, tail]:
                    t.distance[row, tail] = offer
                    if not work.queued[tail]:
                        work.queued[tail] = True
                        work.queue[u32(last & mask)] = tail
                        last += 1
    return listed


@inlined
def _choose_hops(g: Graph, t: Tables, work: Scratch, state: int, row: int, listed: int) -> int:
    """Bring the listed nodes' next hops in line with the distances."""
    size = 0
    for at in range(listed):
        node = work.nodes[at]
        work.listed[node] = False
        work.hits[node] = 0
        here = t.distance[row, node]
        if here >= FAR:
            here = -1
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            shortest = t.weight[state, edge] + t.distance[row, g.head[edge]] == here
            if shortest != t.used[row, edge]:
                size = _toggle(g, t, work, state, row, edge, size)
    work.filled[DISTANCES] += listed
    work.filled[WORK] += listed
    return size


@inlined
def _lengthen(g: Graph, t: Tables, work: Scratch, state: int, row: int, node: int, by: int) -> int:
    """Add `by` to the nodes whose every route passes `node`, then look for ways around."""
    listed = _list(t, work, row, node, 0)
    work.queue[0] = node
    done, behind = 0, 1
    while done < behind:
        node = work.queue[u32(done)]
        done += 1
        t.distance[row, node] = min(t.distance[row, node] + by, FAR)
        for at in range(g.in_start[node], g.in_start[node + 1]):
            if t.used[row, g.in_edge[at]]:
                tail = g.in_tail[at]
                listed = _list(t, work, row, tail, listed)
                work.hits[tail] += 1
                work.queue[u32(behind)] = tail
                behind += work.hits[tail] == t.hops[row, tail]
    if by == 1:  # a way around can at best tie
        return listed
    last = 0
    for done in range(behind):
        node = work.queue[done]
        best = t.distance[row, node]
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            best = min(best, t.weight[state, edge] + t.distance[row, g.head[edge]])
        if best < t.distance[row, node]:
            t.distance[row, node] = best
            work.queued[node] = True
            work.queue[u32(last)] = node
            last += 1
    return _relax(g, t, work, state, row, last, listed)


@inlined_kernel
def set_weight(g: Graph, t: Tables, work: Scratch, state: int, edge: int, weight: int) -> bool:
    """Give an edge a new weight in one state. It must not join what was cut off.

    False means that the journal is full and the repair unfinished: either `undo`, or `keep` and
    call again.
    """
    state, edge = u32(state), u32(edge)
    tail, head = g.tail[edge], g.head[edge]
    raised = weight >= t.weight[state, edge]
    before, t.weight[state, edge] = t.weight[state, edge], weight
    room = len(work.old_share) - len(work.excess) - len(g.tail)
    first = u32(state * len(g.sink))
    for row in range(first, u32(first + len(g.sink))):
        if raised and not t.used[row, edge]:
            continue
        offer = weight + t.distance[row, head]
        step = offer - t.distance[row, tail]
        if (step == 0 and t.used[row, edge]) or (not raised and (step > 0 or offer >= FAR)):
            continue
        if max(work.filled[DISTANCES], work.filled[SHARES], work.filled[EDGES]) > room:
            t.weight[state, edge] = before
            return False
        if step < 0:
            listed = _list(t, work, row, tail, 0)
            t.distance[row, tail] = offer
            work.queue[0] = tail
            listed = _relax(g, t, work, state, row, 1, listed)
        elif raised and t.hops[row, tail] == 1:
            listed = _lengthen(g, t, work, state, row, tail, step)
        else:
            listed = _list(t, work, row, tail, 0)
        _settle(g, t, work, state, row, _choose_hops(g, t, work, state, row, listed))
    work.filled[WORK] += 1 + len(g.sink) // 16
    return True


@inlined_kernel
def keep(work: Scratch) -> None:
    """Forget the journal, so that the repairs so far stay."""
    work.filled[DISTANCES] = work.filled[SHARES] = work.filled[EDGES] = 0


@inlined_kernel
def undo(g: Graph, t: Tables, work: Scratch) -> None:
    """Restore the routes as of the last `keep`. The caller restores `weight` and `flow`."""
    for entry in range(work.filled[DISTANCES] - 1, -1, -1):
        old = work.distance_log[u32(entry)]
        t.distance[u32(old[0]), u32(old[1])] = old[2]
    for entry in range(work.filled[SHARES] - 1, -1, -1):
        at = u32(entry)
        t.share[work.share_log[at, 0], work.share_log[at, 1]] = work.old_share[at]
    for entry in range(work.filled[EDGES]):
        row, edge = work.edge_log[entry, 0], work.edge_log[entry, 1]
        t.hops[row, g.tail[edge]] += 1 - 2 * t.used[row, edge]
        t.used[row, edge] = not t.used[row, edge]
    keep(work)


@hot_kernel
def converge(g: Graph, t: Tables, work: Scratch, state: int) -> None:
    """Compute a state's routes from its weights alone. Its flows are left as they were."""
    keep(work)
    state = u32(state)
    for target in range(len(g.sink)):
        row = u32(state * len(g.sink) + target)
        for node in range(len(work.excess)):
            t.distance[row, node] = FAR
            work.listed[node] = True
        t.distance[row, g.sink[target]] = 0
        work.queue[0] = g.sink[target]
        _relax(g, t, work, state, row, 1, 0)
        for node in range(len(work.excess)):
            work.listed[node] = False
            here = t.distance[row, node] if t.distance[row, node] < FAR else -1
            hops = 0
            for edge in range(g.out_start[node], g.out_start[node + 1]):
                shortest = t.weight[state, edge] + t.distance[row, g.head[edge]] == here
                t.used[row, edge] = shortest
                hops += shortest
            t.hops[row, node] = hops
    work.filled[WORK] += len(g.sink) * len(work.excess)


@inlined
def has_room(work: Scratch) -> bool:
    """Whether the journal can take one more `inject`."""
    return bool(work.filled[SHARES] + len(work.excess) < len(work.old_share))


@hot_kernel
def inject(
    g: Graph, t: Tables, work: Scratch, state: int, row: int, node: int, amount: float
) -> bool:
    """Let a node send that much more to the row's target. Returns whether `undo` still works."""
    reversible = has_room(work)
    if not reversible:
        keep(work)
    work.excess[node] += amount
    _settle(g, t, work, u32(state), u32(row), _push(work, 0, u32(node), t.distance[row, node]))
    return reversible
