"""Random small models."""

from fractions import Fraction

from hypothesis import strategies as st

import tasep_exact as te

probabilities = st.builds(Fraction, st.integers(1, 12), st.just(12)) | st.fractions(
    Fraction(1, 20), 1, max_denominator=20
)
stiff = st.sampled_from(
    ["1e-14", "1e-40", "1", "1/2", "0.999999999999", "0.1234567890123456789012345", "1e-5"]
)


@st.composite
def models(draw, sites=4, types=3, footprint=1, states=90, values=probabilities, by_bond=True, least_sites=1):
    kinds, reach = draw(st.integers(1, types)), draw(st.integers(1, footprint))
    longest = max(n for n in range(1, sites + 1) if n == 1 or (kinds + 1) ** (n / reach**0.6) <= states)
    length = draw(st.integers(min(least_sites, longest), longest))
    weights = draw(st.lists(st.integers(1, 5), min_size=kinds, max_size=kinds))
    hop = values | st.lists(values, min_size=length - 1, max_size=length - 1) if by_bond else values
    return te.Model(
        sites=length,
        time=draw(st.sampled_from(["discrete", "continuous"])),
        alpha=draw(values),
        mix=[Fraction(weight, sum(weights)) for weight in weights],
        hop=[draw(hop) for _ in weights],
        beta=[draw(values) for _ in weights],
        footprint=reach,
    )
