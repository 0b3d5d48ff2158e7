"""The engine: the last-passage recursion on differences, over many replicas at once.

As in docs/proofs.md, particle n completes move i, which takes it from position i, at the time

    G(n, i) = max(G(n, i−1), G(n−1, i+ℓ)) + w(n, i),

where w is its wait once it is free. Clock times grow without limit and swallow short waits, so only
differences are kept: the *stay* Y(n, i) = G(n, i) − G(n, i−1), and the *lag*
X(n, i) = G(n, i) − G(n−1, i+ℓ). With x = X(n, i−1), y = Y(n−1, i+ℓ) and m = min(x, y), the recursion is
that of a queue:

    Y(n, i) = (y − m) + w,    X(n, i) = (x − m) + w.

Cells with equal (ℓ + 1)·n + i are independent. The wavefront holds every (ℓ + 1)-th position and
steps through ℓ + 1 *phases* in a *period*, during which one particle enters and one leaves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...algebra import Array
from ...clock import tick
from .waits import Waits

_BLOCK_CELLS = 65_000  # drawn at once: enough to spread NumPy's overhead, few enough to stay in cache
_PHASES_IN_BLOCK = 16  # a larger footprint shortens the block, to bound its memory
_MOST_PERIODS = 64  # summed in single precision before passing to double
_CACHE_LINE = 64  # bytes
_SINGLE_RANGE = 1e4  # of the mean waits; over a wider one, single precision would swallow the short ones


@dataclass
class Tally:
    """Sums over measured particles, one for each replica along the last axis."""

    particles: int
    stays: Array
    """By type and position. Position 0 holds the waits to enter."""
    exit_clock: Array


class _Block:
    """The arrays for some periods, and the recursion over them.

    A step is so short that slicing would take a quarter of its time, so the slices are made once.
    """

    def __init__(self, rows: list[int], periods: int, replicas: int, real: type) -> None:
        self.waits = [_aligned((periods, count, replicas), real) for count in rows]
        # One more row, of zeros: nothing beyond the exit holds a particle up.
        self.stays = _aligned((len(rows), periods, rows[0] + 1, replicas), real)
        self._lags = _aligned((periods + rows[0] - 1, replicas), real)
        self.exits = self._lags[rows[0] - 1 :]
        """The times between the exits."""
        self._first, spare = _aligned((2, rows[0], replicas), real)
        self._steps, ahead = [], self._first
        for period in range(periods):
            for phase, size in enumerate(rows):
                lag, stay = self._lags[periods - 1 - period :][:size], self.stays[phase, period]
                self._steps.append((lag, ahead[:size], self.waits[phase][period], stay[:size], spare[:size]))
                ahead = stay[int(phase < len(rows) - 1) :]
        self._last = ahead[: rows[0]]

    def run(self, lags: Array, stays: Array) -> tuple[Array, Array]:
        """Take one copy's lags and stays through the `waits`, and return what they become."""
        periods = len(self.exits)
        self._lags[:periods], self._lags[periods:], self._first[:] = 0, lags[:-1], stays
        for lag, held, wait, stay, least in self._steps:
            np.minimum(lag, held, out=least)
            np.subtract(held, least, stay)
            stay += wait
            lag -= least
            lag += wait
        self.stays[0, :, 0] = self.waits[0][:, 0]  # position 0 holds the waits to enter
        return self._lags[: len(lags)].copy(), self._last.copy()


def _aligned(shape: tuple[int, ...], real: type) -> Array:
    """Zeros that start on a cache line. NumPy's own need not, which slows its vector instructions."""
    size = math.prod(shape) * np.dtype(real).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(real).reshape(shape)


class Wavefront:
    """A group of independent replicas with a random stream of its own.

    It begins as two copies driven by the same waits, one from an empty lattice and one from an
    endless jam. The recursion is monotone, so every other start lies between the two, and once
    they agree the start is forgotten.
    """

    def __init__(self, waits: Waits, replicas: int, seed: np.random.SeedSequence) -> None:
        self.waits, self.replicas = waits, replicas
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.phases = waits.footprint + 1
        self.rows = [len(range(phase, waits.sites + 1, self.phases)) for phase in range(self.phases)]
        cells = self.rows[0] * replicas * (1 + self.phases // _PHASES_IN_BLOCK)
        self.block = int(np.clip(_BLOCK_CELLS // cells, 1, _MOST_PERIODS))
        self.unit = 1.0 if waits.discrete else float(waits.mean.min())
        mild = waits.mean.max() / self.unit < _SINGLE_RANGE
        self.real = np.float32 if mild else np.float64
        self.scale = (-waits.scale / self.unit).astype(self.real)
        self.uniform = bool((self.scale[:, 1:-1] == self.scale[:, 1:2]).all())
        # Row j of a phase is the particle at position j·(ℓ + 1) + phase.
        shape = (self.rows[0], replicas)
        self.types = waits.draw_types(self.rng, shape)
        self.lags = [np.full(shape, np.inf, self.real), np.zeros(shape, self.real)]
        self.stays = [np.zeros(shape, self.real), np.zeros(shape, self.real)]
        self.stays[1][: self.rows[-1]] = np.inf
        self.tally = Tally(0, np.zeros((len(waits.kinds), waits.sites + 1, replicas)), np.zeros(replicas))

    def disagreement(self) -> Array:
        """For each replica, how far apart the two copies are, relative to the times they hold."""
        empty, jammed = (np.concatenate([lags[1:], stays]) for lags, stays in zip(self.lags, self.stays))
        if not (np.isfinite(empty).all() and np.isfinite(jammed).all()):
            return np.ones(self.replicas)
        return np.asarray((abs(empty - jammed) / np.maximum(empty + jammed, 1e-30)).mean(axis=0))

    def keep_one_copy(self) -> None:
        """Keep each start in half the replicas, so that any memory of it widens the intervals."""
        for empty, jammed in (self.lags, self.stays):
            empty[:, 1::2] = jammed[:, 1::2]
            empty[np.isinf(empty)] = 0  # left by a burn-in that stopped before any particle had crossed
        del self.lags[1:], self.stays[1:]

    def advance(
        self, periods: int, *, measure: bool, record: Callable[[Array, Array], None] | None = None
    ) -> None:
        """Pass `periods` particles through each replica.

        `record` is shown each block: the stays by phase, period, row and replica, and the types that entered.
        """
        rows, replicas = self.rows[0], self.replicas
        block = None
        for done in range(0, periods, self.block):
            tick()
            count = min(self.block, periods - done)
            if block is None or count < self.block:
                block = _Block(self.rows, count, replicas, self.real)
            # Particles in order from the newest, so period b sees the window that starts at count − 1 − b.
            types = np.concatenate([self.waits.draw_types(self.rng, (count, replicas)), self.types[:-1]])
            self.types = types[:rows]
            masks = [_windows((types == kind).astype(self.real), rows) for kind in range(len(self.scale))]
            self._draw(block.waits, types, masks)
            for copy in range(len(self.lags)):
                self.lags[copy], self.stays[copy] = block.run(self.lags[copy], self.stays[copy])
            if measure:
                self._measure(block.stays, masks, block.exits)
            if record:
                record(block.stays, types[count - 1 :: -1])

    def _draw(self, drawn: list[Array], types: Array, masks: list[Array]) -> None:
        hops = _windows(self.scale[:, 1].take(types), self.rows[0])
        for phase, waits in enumerate(drawn):
            if self.real is np.float32:
                # Both halves of each 64-bit draw are used. The offset keeps the logarithm finite and below 0.
                bits = self.rng.bit_generator.random_raw((waits.size + 1) // 2).view(np.uint32)
                np.copyto(waits, bits[: waits.size].reshape(waits.shape), casting="unsafe")
                waits += np.float32(0.5)
                waits *= np.float32(2.0**-32 * (1 - 2.0**-24))
                np.log(waits, out=waits)
            else:
                self.rng.standard_exponential(out=waits)
                np.subtract(-1e-300, waits, out=waits)
            scale, rows = self.scale[:, phase :: self.phases], waits.shape[1]
            if self.uniform:
                first, last = int(phase == 0), rows - (phase == self.waits.sites % self.phases)
                waits[:, first:last] *= hops[:, first:last]
                waits[:, :first] *= scale[0, 0]
                if last < rows:
                    waits[:, last] *= scale[:, last].take(_windows(types, self.rows[0])[:, last])
            elif len(masks) == 1:
                waits *= scale[0, :, None]
            else:
                waits *= sum(mask[:, :rows] * by_site[:, None] for mask, by_site in zip(masks, scale))
            if self.waits.discrete:
                np.ceil(waits, out=waits)

    def _measure(self, stays: Array, masks: list[Array], exits: Array) -> None:
        tally = self.tally
        tally.particles += len(exits)
        tally.exit_clock += exits.sum(axis=0)
        for phase, rows in enumerate(self.rows):
            block = stays[phase, :, :rows].reshape(len(exits), -1)
            for kind, mask in enumerate(masks):
                if len(masks) > 1:
                    total = np.einsum("bc,bc->c", block, mask[:, :rows].reshape(block.shape))
                else:
                    total = block.sum(axis=0)
                tally.stays[kind, phase :: self.phases] += total.reshape(rows, -1)


def _windows(by_particle: Array, rows: int) -> Array:
    """A view by period, row and replica, of a contiguous array of values listed from the newest particle."""
    periods, (down, across) = len(by_particle) - rows + 1, by_particle.strides
    shape, strides = (periods, rows, by_particle.shape[1]), (-down, down, across)
    return np.ndarray(shape, by_particle.dtype, by_particle, (periods - 1) * down, strides)
