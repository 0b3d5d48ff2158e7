"""A ring is fitted by its product law, at any size."""

import numpy as np
import pytest

import tasep_exact as te


def test_a_long_ring_is_fitted_to_its_velocity():
    ring = te.Ring(sites=100, time="continuous", hop=["p", 2], counts=[1, 19])
    found = te.fit(ring, {"v": 0.5})
    assert "product law" in found.engine and float(te.solve(found.model).velocity) == pytest.approx(0.5)


def test_the_errors_are_those_of_the_closed_form(time):
    ring, truth = te.Ring(sites=12, time=time, hop=["p", "q"], counts=[1, 3]), {"p": "2/5", "q": "3/5"}
    formulas, errors = te.solve(ring), {"J": 0.001, "gap_1": 0.02}
    exact = te.solve(ring.subs(truth))
    found = te.fit(ring, {name: float(exact[name]) for name in errors}, errors=errors)
    slopes = np.array(
        [[formulas.diff(by)[name].subs(truth) / errors[name] for by in truth] for name in errors], float
    )
    assert found.values == pytest.approx({"p": 0.4, "q": 0.6})
    assert found.covariance == pytest.approx(np.linalg.inv(slopes.T @ slopes), rel=1e-7)


def test_a_ring_and_its_process_have_the_same_fit():
    ring = te.Ring(sites=5, time="continuous", hop=1, back=["q", 2], counts=[1, 2])
    by_law, by_chain = (te.fit(each, {"v": -0.3}, errors=0.01) for each in (ring, ring.process()))
    assert by_law.values == pytest.approx(by_chain.values) and by_law.error == pytest.approx(by_chain.error)
    assert isinstance(by_law.model, te.Process)
    assert by_law.density == pytest.approx(by_chain.density)
    assert te.fit(ring, {"J_2": -0.18}, errors=0.006).values == pytest.approx(by_law.values)


def test_a_gap_that_has_no_value_is_named():
    ring = te.Ring(sites=20, time="continuous", hop=["p", 0], counts=[3, 2])
    for name, words in {"gap_4": "depends on how", "gap_6": "gap_1 to gap_5"}.items():
        with pytest.raises(te.ModelError, match=words):
            te.fit(ring, {name: 1})
