"""Derivatives on a large chain, the intervals of fits, and rates recovered from their own profiles."""

import harness  # isort: skip
from collections import Counter

import numpy as np
import profiles
from harness import SHARED, report, timed
from reference import TIMES, paper

import tasep_exact as te


def derivatives():
    for time in TIMES:
        solving, _ = timed(lambda: te.solve(paper(12, time), "float"))
        seconds, found = timed(lambda: te.derivatives(paper(12, time, alpha="a"), {"a": "1/10"}, "float"))
        bound = found.error["a"].current / found["a"].current
        figure = f"{seconds:.1f} s, {seconds / solving:.1f}× the solve, relative bound on J {bound:.0e}"
        report(f"{time}, N = 12, one symbol", figure, bound < 1e-6)


def intervals(count=120):
    """Two symbols from a few noisy values, which often leave a long valley, against a search of a grid."""
    rng, tally = np.random.default_rng(2026), Counter()
    for _ in range(count):
        case = profiles.random_case(rng)
        seconds, found = timed(lambda: profiles.fitted(case))
        wrong = profiles.wrong_ends(case, found) if found.interval else []
        tally.update(
            seconds=seconds, missed=bool(wrong), failed=not found.interval, open=bool(found.open_ends)
        )
        if wrong:
            print("   ", case, found.interval, wrong)
    figure = f"{tally['missed']} with a wrong end; {tally['open']} with an open one, {tally['failed']} failed"
    report(f"{count} fits, {tally['seconds'] / count:.1f} s each", figure, not tally["missed"])


def recovered(model, density):
    """The seconds taken, each rate's relative error, and the fit."""
    options = {"time": model.time, "footprint": model.footprint, "alpha": model.alpha}
    seconds, found = timed(lambda: te.fit_rates(density, **options))
    true, fitted = (np.array([*each.hop[0], *each.beta], float) for each in (model, found.model))
    return seconds, abs(fitted / true - 1), found


def rates():
    rng = np.random.default_rng(2026)
    for time in TIMES:
        for alpha in (0.01, 0.1, 1):
            *hops, beta = rng.integers(10, 100, 40) / 100
            model = te.Model(sites=40, time=time, alpha=alpha, hop=[hops], beta=beta, footprint=9)
            seconds, misses, _ = recovered(model, te.solve(model, "float").density)
            figure = f"{seconds:.1f} s, worst rate off by {misses.max():.0e}"
            report(f"{time}, N = 40, ℓ = 9, α = {alpha} (1%)", figure, misses.max() < 0.01)


def gene():
    """The data are a simulation of ten million particles, with a seed that the fit does not use."""
    fields = te.read_rates(SHARED / "data/tasepy/YAL008W_rates.dat")
    for alpha in (0.02, 0.15, 0.35, 0.5, 2):
        model = te.Model(time="continuous", alpha=alpha, footprint=9, **fields)
        seconds, misses, found = recovered(model, te.simulate(model, particles=10**7, seed=10**6).density)
        stated = np.array([found.error[name] / found.values[name] for name in found.error])
        figure = (
            f"{seconds:.0f} s by {found.engine}; rates off by {np.median(misses):.2%} (worst "
            f"{misses.max():.1%}), "
            f"{np.mean(misses <= stated):.0%} within their stated errors"
        )
        report(f"198 codons, α = {alpha} (5%, a minute)", figure, np.median(misses) < 0.05 and seconds < 70)


if __name__ == "__main__":
    harness.run(derivatives, intervals, rates, gene)
