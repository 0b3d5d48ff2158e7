"""Storm reads the PRISM export. Needs the `benchmark` extra: pytest tests/benchmarks/test_storm.py"""

import pytest
import sympy
from peers import storm_current
from reference import TIMES, paper, small

import tasep_exact as te

pytest.importorskip("stormpy")


@pytest.mark.parametrize("time", TIMES)
def test_storm_finds_the_same_fraction(time):
    uneven = paper(5, time, footprint=2, hop=[["1/2", "1/3", 1, "0.123456789012"], "2/7"])
    for model in (small(1, time), small(2, time), paper(4, time), uneven):
        assert sympy.Rational(storm_current(model, "exact")) == te.solve(model).current
