"""The stationary weights to any number of bits, about 45 at a time.

The balance equations are scaled to integers. Each round solves for the error in floats, rounds it
to integers, and updates the residual exactly, so floating point sets the pace but never the answer.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from flint import fmpq, fmpz

from ...algebra import Array
from ...algebra.numbers import to_fmpq
from ...clock import tick
from ...errors import FloatsFailError
from ..classes import ClosedClass
from .jump_chain import JumpChain

_DIGIT_BITS = 50  # a digit must be exact as a float, with room to spare
_LEAST_GAIN = 6  # bits in a round; with fewer, floats have lost their hold on the error
_WORD_BITS = 46  # longer weights leave 64-bit residuals too little room
_FEED_BITS = 62  # of a source, seen ahead by the float solve
_BLOCK = 1_000_000  # transitions at once, since each product is a Python integer


class IntegerSystem:
    """The balance equations of a closed class, with integer weights."""

    def __init__(self, closed: ClosedClass) -> None:
        self.closed = closed
        self.table, self.scale = closed.chain.whole_weights(closed.rates)
        """The weight of each label is its entry in the table, over the scale."""

    @cached_property
    def leaving(self) -> Array:
        if self.closed.size == 1:
            return np.zeros(1, object)
        return np.add.reduceat(self.table[self.closed.labels], self.closed.starts[:-1])

    @cached_property
    def incoming(self) -> tuple[Array, Array, Array]:
        """The transitions sorted by target: where each target's start, their sources, and their weights."""
        closed = self.closed
        by_target = scipy.sparse.csr_array(
            (closed.labels, closed.targets, closed.starts), (closed.size,) * 2
        ).tocsc()
        return by_target.indptr, by_target.indices, self.table[by_target.data]

    def imbalance(self, weights: Array) -> Array:
        """Flow in minus flow out, for Python integers."""
        starts, sources, rates = self.incoming
        result, step = -self.leaving * weights, max(1, _BLOCK * len(weights) // len(sources))
        for first in range(0, len(weights), step):
            tick()
            rows = starts[first : first + step + 1]
            block = slice(rows[0], rows[-1])
            result[first : first + step] += np.add.reduceat(
                rates[block] * weights[sources[block]], rows[:-1] - rows[0]
            )
        return result


class Refinement:
    """Binary digits of u, where π_i ∝ u_i·2^shift_i and u is 1 at the reference state.

    The shifts give every state about the same outflow, so one scale suits stiff chains too.

    With a `source` of integers that sum to 0, they are instead the digits of the weights whose
    outflow is their inflow plus source/2^whole_bits, and u is 0 at the reference state.
    """

    def __init__(self, system: IntegerSystem, jumps: JumpChain, source: Array | None = None) -> None:
        """`jumps` must have found its flow."""
        closed = system.closed
        self.system, self.jumps = system, jumps
        self.source = None if source is None else _SourceBits(source)
        self.mantissas, exponents = np.frexp(self.jumps.leaving)
        self.exponent = int(exponents.max())
        self.shifts = (self.exponent - exponents).astype(np.int64)
        self.unit = int((system.scale * self.jumps.unit).p)
        self.bits = 0
        self._words: scipy.sparse.csr_array | None = None
        if max(system.table.max(), self.unit).bit_length() + max(self.exponent, 0) <= _WORD_BITS:
            rates = system.table.astype(np.int64)[closed.labels] << closed.by_source(self.shifts)
            flows = scipy.sparse.csc_array((rates, closed.targets, closed.starts), (closed.size,) * 2)
            leaving = scipy.sparse.diags_array(np.add.reduceat(rates, closed.starts[:-1]), dtype=np.int64)
            self._words = (flows - leaving).tocsr()
            self._floats = self._words.astype(float)
        self.residual = np.zeros(closed.size, object if self._words is None else np.int64)
        self.start = np.zeros(closed.size, np.int64)
        """The whole part that the digits follow."""
        self.start[self.jumps.reference] = source is None
        self._absorb(0, self.start)

    def advance(self) -> tuple[int, Array]:
        """One round. The approximation U to u·2^bits becomes (U << gain) + digits; returns both."""
        tick()
        if self.bits == 0 and self.source is None:
            change = (self.jumps.flow - self.start) * self.mantissas[self.jumps.reference]
        else:
            change = self.jumps.correction(np.ldexp(self._float_residual(), -self.exponent), 1e-14)
        change /= self.mantissas
        largest = float(abs(change).max())
        gain = _DIGIT_BITS - max(int(np.frexp(largest)[1]), 0)
        if gain < _LEAST_GAIN or not np.isfinite(largest):
            raise FloatsFailError
        digits = np.rint(np.ldexp(change, gain)).astype(np.int64)
        self._absorb(gain, digits)
        self.bits += gain
        return gain, digits

    def _float_residual(self) -> Array:
        """In the jump chain's unit, and with the part of the source that is still to come."""
        residual = (self.residual / self.unit).astype(float)
        if self.source is None:
            return residual
        return residual + np.ldexp(self.source.bits(self.bits, _FEED_BITS) * (1 / self.unit), -_FEED_BITS)

    def _absorb(self, gain: int, digits: Array) -> None:
        """Update the residual exactly: in machine words while they suffice, then in Python's integers."""
        fed: Any = 0
        if self.source is not None:
            fed = self.source.bits(self.bits, gain) if gain else self.source.signs
        if self._words is not None:
            # The terms overflow 64 bits but their sum is small, so arithmetic modulo 2^64 is exact.
            # The estimate in floats is far closer than 2^62, and would expose a sum that is not.
            wrapped = (self.residual << gain) + self._words @ digits + fed
            estimate = self.residual * 2.0**gain + self._floats @ digits.astype(float) + fed
            if abs(estimate - wrapped).max() < 2.0**60 and self._estimate_is_sound:
                self.residual = wrapped
                return
            self._words, self.residual = None, self.residual.astype(object)
        self.residual = (
            (self.residual << gain) + self.system.imbalance(digits.astype(object) << self.shifts) + fed
        )

    @cached_property
    def _estimate_is_sound(self) -> bool:
        terms = np.diff(self._floats.indptr) + 3
        return bool((terms * abs(self._floats).sum(axis=1)).max() * 2.0 ** (_DIGIT_BITS - 51) < 2.0**62)

    def error(self) -> fmpq:
        """A proven bound on Σ|U_i·2^shift_i − the true weight| on U's scale, once any source is used up."""
        total = float(self.jumps.hitting_times @ abs(self.residual / self.unit).astype(float))
        return to_fmpq(total * 1.001 + 1e-100)

    @property
    def whole_bits(self) -> int:
        """How many of the bits come before the binary point."""
        return self.source.length if self.source else 0


class _SourceBits:
    """Long integers as binary fractions from −1 to 1, read a few bits at a time from the top."""

    def __init__(self, values: Array) -> None:
        numbers = list(map(int, values))
        words = max(number.bit_length() for number in numbers) // 64 + 1
        self.length = 64 * words
        self.signs = -np.array([number < 0 for number in numbers], np.int64)
        data = b"".join(number.to_bytes(8 * words, "big", signed=True) for number in numbers)
        self._words = np.frombuffer(data, ">u8").reshape(-1, words).T.astype(np.uint64)

    def bits(self, start: int, count: int) -> Array:
        """The `count` bits from `start` on, in two's complement. Past the end they are 0."""
        word, offset = divmod(start, 64)
        first, second = (
            self._words[n] if n < len(self._words) else np.zeros_like(self._words[0])
            for n in (word, word + 1)
        )
        return np.asarray(((first << offset | second >> 1 >> (63 - offset)) >> (64 - count)).astype(np.int64))


class Approximation:
    """A refinement's digits, joined into a whole number for each weight as they come."""

    def __init__(self, refinement: Refinement) -> None:
        self.refinement, self._scaled = refinement, refinement.start.astype(object)

    def to(self, bits: int, report: Callable[[float], None] = lambda _: None) -> Array:
        """The weights to at least `bits`, on the scale of the refinement's error."""
        refinement = self.refinement
        while refinement.bits < max(bits, refinement.whole_bits):
            gain, digits = refinement.advance()
            self._scaled = (self._scaled << gain) + digits
            report(refinement.bits / max(bits, 1))
        return np.asarray(self._scaled << refinement.shifts)


def refinement_of(system: IntegerSystem, *, invert: bool) -> Refinement:
    """For the stationary weights."""
    jumps = JumpChain(system.closed, invert=invert)
    jumps.find_flow()
    return Refinement(system, jumps)


def integers_from_digits(start: Array, rounds: Sequence[tuple[int, Array]]) -> list[fmpz]:
    """The integers that rounds of signed digits spell, packed as machine words to spare long shifts."""
    bits = sum(gain for gain, _ in rounds)
    words, carry, place = np.zeros((bits // 64 + 2, start.size), "<u8"), np.zeros_like(start), 0
    for gain, digits in reversed(rounds):
        total = digits + carry
        field, carry = (total & ((1 << gain) - 1)).view(np.uint64), total >> gain
        word, offset = divmod(place, 64)
        words[word] |= field << offset
        words[word + 1] |= field >> 1 >> (63 - offset)
        place += gain
    tops = (start + carry).tolist()
    return [
        fmpz((top << bits) + int.from_bytes(column.tobytes(), "little")) for top, column in zip(tops, words.T)
    ]
