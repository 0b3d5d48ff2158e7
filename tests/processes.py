"""Processes whose steady states are known."""

import tasep_exact as te


def two_way(sites=3, back="1/2", **more):
    ends = {"left": {"0 -> 1": "1/3", "1 -> 0": "1/5"}, "right": {"1 -> 0": "1/4", "0 -> 1": "1/7"}}
    return te.Process(sites=sites, bulk={"10 -> 01": 1, "01 -> 10": back}, **ends | more)


def symmetric(sites):
    return two_way(sites, 1, left={"0 -> 1": 1}, right={"1 -> 0": 1})


def langmuir(sites=3, attach="1/5", detach="1/10"):
    bulk = {"10 -> 01": 1, "0 -> 1": attach, "1 -> 0": detach}
    return te.Process(sites=sites, bulk=bulk, left={"0 -> 1": "1/2"}, right={"1 -> 0": "1/4"})


def species(sites):
    """Each digit once on a ring, where a larger one passes a smaller."""
    bulk = {f"{a}{b} -> {b}{a}": 1 for a in range(sites) for b in range(a)}
    return te.Process(sites=sites, ring=True, initial=range(sites), bulk=bulk)


def overtaking(sites, beta, alpha="1/3"):
    model = te.Model(sites=sites, time="continuous", alpha=alpha, mix=["1/3", "2/3"], hop=[1, 2], beta=beta)
    return model.process().plus(bulk={"21 -> 12": 1})


def loop(sites=7, time="discrete", **more):
    bulk = {"10 -> 01": "2/15", "20 -> 02": "4/15"}
    return te.Process(sites=sites, ring=True, initial="221", time=time, bulk=bulk, **more)


def baseline(sites):
    """That of the benchmarks: hops both ways, with attachment and detachment."""
    bulk = {"10 -> 01": 1, "01 -> 10": "1/4", "0 -> 1": "1/500", "1 -> 0": "1/1000"}
    return te.Process(sites=sites, bulk=bulk, left={"0 -> 1": "3/10"}, right={"1 -> 0": "1/5"})
