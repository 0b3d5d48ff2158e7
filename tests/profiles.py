"""The profile of χ² for two symbols, by searching a grid. It shares no code with the package."""

from itertools import product
from typing import NamedTuple

import numpy as np

import tasep_exact as te

RISE = 3.8415
SLACK = 0.15  # in χ²


class Case(NamedTuple):
    sites: int
    time: str
    rates: dict
    """alpha, hop and beta, of which two are the names of symbols."""
    observed: dict
    errors: dict


def characteristics(sites, time, alpha, hop, beta):
    """For one type, over arrays of rates, by elimination without subtraction."""
    alpha, hop, beta = np.broadcast_arrays(alpha, hop, beta)
    size = 2**sites
    weights = np.zeros((size, size, alpha.size))
    for state in range(size):
        moves = [(1, alpha)] * (state & 1 == 0) + [(size // 2, beta)] * (state >= size // 2)
        moves += [(3 << i, hop) for i in range(sites - 1) if state >> i & 3 == 1]
        if time == "continuous":
            for flip, rate in moves:
                weights[state, state ^ flip] += rate
            continue
        for made in product([False, True], repeat=len(moves)):
            flips = sum(flip for (flip, _), does in zip(moves, made) if does)
            chances = [rate if does else 1 - rate for (_, rate), does in zip(moves, made)]
            weights[state, state ^ flips] += np.prod(chances, axis=0)
    for n in range(size - 1, 0, -1):
        weights[:n, n] /= weights[n, :n].sum(axis=0)
        weights[:n, :n] += weights[:n, n, None] * weights[n, :n]
    law = np.ones((size, alpha.size))
    for n in range(1, size):
        law[n] = (law[:n] * weights[:n, n]).sum(axis=0)
    density = [law[np.arange(size) >> i & 1 == 1].sum(axis=0) / law.sum(axis=0) for i in range(sites)]
    return {f"rho_{i}": each for i, each in enumerate(density, 1)} | {"J": beta * density[-1]}


def profile(case, name, value):
    """The least χ² with one symbol held."""
    (other,) = {rate for rate in case.rates.values() if isinstance(rate, str)} - {name}
    logs = np.linspace(-50, 30, 1600)
    for _ in range(3):
        grid = np.exp(logs) if case.time == "continuous" else 1 / (1 + np.exp(-logs))
        rates = {field: {name: value, other: grid}.get(rate, rate) for field, rate in case.rates.items()}
        found = characteristics(case.sites, case.time, **rates)
        total = sum(((found[key] - seen) / case.errors[key]) ** 2 for key, seen in case.observed.items())
        logs = logs[total.argmin()] + (logs[1] - logs[0]) * np.linspace(-1, 1, 41)
    return total.min()


def fitted(case, **options):
    model = te.Model(sites=case.sites, time=case.time, **case.rates)
    try:
        return te.fit(model, case.observed, errors=case.errors, **options)
    except te.FitError as error:
        return error.closest


def wrong_ends(case, found):
    """A closed end must be where the profile has risen, with no fit beyond it. At an open one it has not."""
    least = sum(
        ((found.predicted[key] - seen) / case.errors[key]) ** 2 for key, seen in case.observed.items()
    )
    top, farthest = (np.inf, 1e9) if case.time == "continuous" else (1, 1 - 1e-9)
    wrong = []
    for name, (low, high) in found.interval.items():
        for end, limit, far in ((low, 0, 1e-9), (high, top, farthest)):
            excess = profile(case, name, far) - least - RISE
            if end == limit:
                is_right = excess < SLACK
            else:
                is_right = excess > -SLACK and abs(profile(case, name, end) - least - RISE) < SLACK
            wrong += [] if is_right else [(name, end)]
    return wrong


def random_case(rng):
    sites, time = int(rng.integers(3, 5)), str(rng.choice(["continuous", "discrete"]))
    true = dict(zip(("alpha", "hop", "beta"), (10 ** rng.uniform(-1.8, -0.1, 3)).round(3).tolist()))
    known = str(rng.choice(list(true)))
    if rng.random() < 0.5:  # if the known rate is much the fastest, densities fix only a ratio of the others
        true[known] = 0.9
    values = {
        key: float(each[0]) for key, each in characteristics(sites, time, *np.c_[[*true.values()]]).items()
    }
    keys = rng.choice(list(values), rng.integers(2, 4), replace=False).tolist()
    error = float(rng.choice([0.005, 0.02, 0.05]))
    errors = {key: round(error * (3 * values[key] if key == "J" else 1), 6) for key in keys}
    observed = {key: round(abs(rng.normal(values[key], errors[key])), 5) for key in keys}
    rates = {field: rate if field == known else field[0] for field, rate in true.items()}
    return Case(sites, time, rates, observed, errors)
