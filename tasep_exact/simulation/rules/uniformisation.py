"""Local rules in continuous time, by uniformisation.

Each window has a clock as fast as the fastest pattern on it. Its rate is cut into *events* at the running
totals of each pattern's rates, so that an event gives each pattern one rule or none. At each tick, every
replica draws an event of its own, reads that window, and makes the move that it finds. Ticks come at a
constant total rate, so the chain of ticks has the same steady state as the process.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from ...algebra import Array
from ...model.rules.moves import Moves

_GUIDE_BITS = 16  # of one random number, so that a 64-bit draw serves four ticks
_BLOCK_CELLS = 32_000  # events drawn at once: enough to spread NumPy's overhead, few enough to stay in cache
_UNDECIDED = -1

Windows = dict[tuple[int, int], list[tuple[list[float], list[int]]]]
"""By first site and width: for each pattern, the running totals of its rates, and their rules."""


class Uniformisation:
    """Moves many lattices at once, each by its own events."""

    overhead = 1200
    """NumPy's own cost at each tick, as a number of replicas."""

    def __init__(self, moves: Moves) -> None:
        self.moves, self.base, self.ticks = moves, moves.types + 1, moves.sites + 1
        rates, self.starts, acting = zip(*_events(moves))
        self.total = float(np.sum(rates))
        self.edges = np.cumsum(rates)[:-1] / self.total
        self.sweep_time = self.ticks / self.total
        self._compile(acting)
        if moves.count:  # the changes that each node makes
            self.offsets, self.values = (
                np.insert(each, 0, 0, axis=1) for each in (moves.offsets, moves.values)
            )
        self._guides: dict[int, tuple[Array, Array]] = {}

    def _compile(self, acting: tuple[tuple[int, ...], ...]) -> None:
        """A tree for each set of rules, walked a site at a time. Node 0 is no move, and n is rule n − 1."""
        rules = self.moves.rules
        nodes = {(n,) * self.base: n for n in range(len(rules) + 1)}

        def node(candidates: tuple[int, ...], depth: int) -> int:
            if not candidates or depth == rules[candidates[0]].width:
                return candidates[0] + 1 if candidates else 0
            matching = (
                tuple(n for n in candidates if rules[n].before[depth] == kind) for kind in range(self.base)
            )
            return nodes.setdefault(tuple(node(each, depth + 1) for each in matching), len(nodes))

        roots = {each: n for n, each in enumerate(dict.fromkeys(acting))}
        tops = [node(each, 0) for each in roots]
        self.following = np.array(list(nodes), np.intp)
        # The first two sites are read in one step, from a table with a part for each root.
        self.after_two = self.following[self.following[tops]].ravel().astype(np.min_scalar_type(len(nodes)))
        self.code = np.min_scalar_type(self.after_two.size)
        self.parts = np.array([roots[each] * self.base**2 for each in acting])

    def _guide(self, replicas: int) -> tuple[Array, Array]:
        """Each event as one number, and the event for each cell of the unit interval that holds just one."""
        if replicas not in self._guides:
            packed = np.array(self.starts) * replicas << 8 * self.code.itemsize | self.parts
            packed = packed.astype(np.int32 if packed.max() < 2**31 else np.int64)
            cells = np.arange(2**_GUIDE_BITS + 1) / 2**_GUIDE_BITS
            first, last = (
                np.searchsorted(self.edges, cells[:-1], "right"),
                np.searchsorted(self.edges, cells[1:]),
            )
            self._guides[replicas] = packed, np.where(first == last, packed[first], _UNDECIDED)
        return self._guides[replicas]

    def _draw(self, rng: np.random.Generator, ticks: int, replicas: int) -> Array:
        (packed, guide), size = self._guide(replicas), ticks * replicas
        cells = rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)[:size]
        events = guide.take(cells)
        undecided = np.flatnonzero(events == _UNDECIDED)
        places = (cells[undecided] + rng.random(undecided.size)) / 2**_GUIDE_BITS
        events[undecided] = packed[np.searchsorted(self.edges, places, "right")]
        return events.reshape(ticks, replicas)

    def update(self, lattices: Array, rng: np.random.Generator, counts: Array | None, is_lazy: bool) -> None:
        """One sweep of N + 1 ticks, in place. `counts` gains each replica's net flow across the last bond."""
        moves, replicas, cells = self.moves, lattices.shape[1], lattices.reshape(-1)
        if not moves.count:
            return
        # Cells are counted from the end, so a window that runs off the last site goes on at the first.
        own = np.arange(replicas) - cells.size
        further = replicas * np.arange(2, moves.widest)[:, None]
        offsets, values, following = replicas * self.offsets, self.values, self.following.ravel()
        base, block = self.code.type(self.base), _BLOCK_CELLS // replicas + 1
        for done in range(0, self.ticks, block):
            events = self._draw(rng, min(block, self.ticks - done), replicas)
            firsts = (events >> 8 * self.code.itemsize) + own
            for first, second, part in zip(firsts, firsts + replicas, events.astype(self.code)):
                code = cells.take(first) * base
                code += cells.take(second)
                code += part
                nodes = self.after_two.take(code)
                live = nodes.astype(bool).nonzero()[0]
                first, nodes = first.take(live), nodes.take(live).astype(np.intp)
                if further.size:
                    for kinds in cells[first + further]:
                        nodes = following.take(nodes * self.base + kinds)
                    matched = nodes.nonzero()[0]
                    live, first, nodes = live.take(matched), first.take(matched), nodes.take(matched)
                cells[first + offsets.take(nodes, axis=1)] = values.take(nodes, axis=1)
                if counts is not None:
                    counts[live] += moves.counted[moves.number(nodes - 1, first // replicas + moves.sites)]

    def extra_variance(self, current: Array) -> Array:
        """What the random times of the ticks add to the variance of a count."""
        return current**2 / self.total


def _events(moves: Moves) -> Iterator[tuple[float, int, tuple[int, ...]]]:
    """Yield the rate of each, the first site of its window, and its rules. One that is idle has none."""
    windows: Windows = defaultdict(list)
    speeds, rule_of = moves.speeds.tolist(), moves.rule.tolist()  # NumPy is slow on so few values at a time
    for (start, before), each in moves.alternatives().items():
        windows[start, len(before)].append(
            (list(accumulate(speeds[n] for n in each)), [rule_of[n] for n in each])
        )
    for (start, _), patterns in windows.items():
        cuts = sorted({total for totals, _ in patterns for total in totals})
        for low, high in zip([0, *cuts], cuts):
            acting = (rules[bisect_left(totals, high)] for totals, rules in patterns if high <= totals[-1])
            yield high - low, start, tuple(acting)
    if _may_be_periodic(windows, moves.types + 1):
        yield sum(max(totals[-1] for totals, _ in each) for each in windows.values()) or 1, 0, ()


def _may_be_periodic(windows: Windows, base: int) -> bool:
    """Whether every tick might make a move, so that a look after each sweep could miss some states."""
    return all(
        len({totals[-1] for totals, _ in patterns}) == 1
        and (len(patterns) == base**width or len(windows) == 1 < len(patterns))
        for (_, width), patterns in windows.items()
    )
