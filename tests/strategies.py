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
def models(
    draw,
    sites=4,
    types=3,
    footprint=1,
    states=90,
    values=probabilities,
    by_bond=True,
    least_sites=1,
    times=("discrete", "continuous"),
):
    kinds, reach = draw(st.integers(1, types)), draw(st.integers(1, footprint))
    longest = max(n for n in range(1, sites + 1) if n == 1 or (kinds + 1) ** (n / reach**0.6) <= states)
    length = draw(st.integers(min(least_sites, longest), longest))
    weights = draw(st.lists(st.integers(1, 5), min_size=kinds, max_size=kinds))
    hop = values | st.lists(values, min_size=length - 1, max_size=length - 1) if by_bond else values
    return te.Model(
        sites=length,
        time=draw(st.sampled_from(times)),
        alpha=draw(values),
        mix=[Fraction(weight, sum(weights)) for weight in weights],
        hop=[draw(hop) for _ in weights],
        beta=[draw(values) for _ in weights],
        footprint=reach,
    )


# Values as people type them.
decimals = st.integers(1, 8).flatmap(lambda n: st.integers(1, 10**n - 1).map(lambda k: f"0.{k:0{n}d}"))
typed_chances = st.one_of(
    decimals,
    decimals.map(float),
    st.floats(1e-6, 1),
    st.builds("{}e-{}".format, st.integers(1, 9), st.integers(1, 12)),
    st.sampled_from([0, 1, 1, "1/3", "0.99999999", 0.5]),
)
typed_rates = (
    typed_chances | st.floats(1, 100) | st.integers(2, 10**6) | st.sampled_from(["1e6", "12.345678"])
)


@st.composite
def typed_models(draw, symbols=(0, 0, 1, 2)):
    """Small enough that a closed form in two symbols is quick."""
    time, kinds = draw(st.sampled_from(["discrete", "continuous"])), draw(st.integers(1, 3))
    names, footprint = ["x", "y"][: draw(st.sampled_from(symbols))], draw(st.sampled_from([1, 1, 1, 2, 3]))
    sites = draw(st.integers(1, (5, 3, 2)[kinds - 1] + footprint - 1 - (len(names) > 1)))
    values = typed_chances if time == "discrete" else typed_rates
    rates = draw(st.lists(values, min_size=1 + 2 * kinds, max_size=1 + 2 * kinds))
    for name, place in zip(names, draw(st.permutations(range(len(rates))))):
        rates[place] = name
    hop = rates[1 : 1 + kinds]
    if sites > 2 and draw(st.integers(0, 3)) == 3:
        hop[0] = [hop[0], *(draw(values) for _ in range(sites - 2))]
    shares = [Fraction(str(draw(typed_chances))) / max(kinds - 1, 1) for _ in range(kinds - 1)]
    mix = [*shares, 1 - sum(shares)]
    fields = {"alpha": rates[0], "mix": mix, "hop": hop, "beta": rates[1 + kinds :]}
    return te.Model(sites=sites, time=time, footprint=footprint, **fields)


@st.composite
def rule_fields(draw, values=probabilities, states=40, times=("continuous", "discrete")):
    """The fields of a process. Most of its rules only move particles, so that flows are common."""
    kinds, ring, time = draw(st.integers(1, 2)), draw(st.booleans()), draw(st.sampled_from(times))
    sites = draw(st.integers(1, max(n for n in range(1, 9) if (kinds + 1) ** n <= states)))
    digits = "012"[: kinds + 1]

    def rules(widths, most, by_place):
        found = {}
        for _ in range(draw(st.integers(1, most))):
            width = draw(
                st.sampled_from([width for width in widths if width <= sites] or [2] * by_place or [1])
            )
            before = draw(st.text(digits, min_size=width, max_size=width))
            any_other = st.text(digits, min_size=width, max_size=width)
            after = draw(st.permutations(before).map("".join) | any_other)
            places = (sites if ring else sites - width + 1) * (width <= sites)
            rate = draw(
                values | st.lists(values, min_size=places, max_size=places) if by_place and places else values
            )
            if after != before:
                found[f"{before} -> {after}"] = rate
        return found

    fields = {"sites": sites, "time": time, "ring": ring}
    fields["initial"] = draw(st.text(digits, max_size=sites - 1)) + (
        draw(st.sampled_from(digits[1:])) if ring else ""
    )
    driven = {f"{k}0 -> 0{k}": draw(values) for k in digits[1:]} if draw(st.integers(0, 3)) else {}
    fields["bulk"] = driven | rules([2, 1, 2, 3], 1 if time == "discrete" else 3, True)
    if not ring:
        fields["left"] = {"0 -> 1": draw(values)} | rules([1, 1, 2], 2, False)
        fields["right"] = {f"{k} -> 0": draw(values) for k in digits[1:]} | rules([1, 1, 2], 1, False)
    return fields


@st.composite
def typed_processes(draw, symbols=(0, 0, 1, 2)):
    time, names = (
        draw(st.sampled_from(["continuous", "discrete"])),
        ["x", "y"][: draw(st.sampled_from(symbols))],
    )
    values = typed_chances if time == "discrete" else typed_rates
    fields = draw(rule_fields(values, 9 if names else 130, [time]))
    rules = [(where, rule) for where in ("bulk", "left", "right") for rule in fields.get(where, ())]
    for name, (where, rule) in zip(names, draw(st.permutations(rules))):
        fields[where][rule] = name
    return fields


@st.composite
def typed_queues(draw, symbols=(0, 0, 1, 2)):
    """A small ring, or now and then a convoy."""
    time, names = (
        draw(st.sampled_from(["discrete", "continuous"])),
        ["x", "y"][: draw(st.sampled_from(symbols))],
    )
    count = draw(st.integers(max(len(names), 1), 3 - bool(names)))
    rates = st.lists(typed_chances if time == "discrete" else typed_rates, min_size=count, max_size=count)
    fields = {"time": time, "hop": names + draw(rates)[len(names) :]}
    fields["back"] = draw(st.just(0) | rates) if time == "continuous" else 0
    if draw(st.integers(0, 3)) == 3:
        return te.Convoy(**fields)
    footprint = 1 if names else draw(st.integers(1, 2))
    return te.Ring(
        sites=footprint * count + draw(st.integers(0, 2 - bool(names))), footprint=footprint, **fields
    )


@st.composite
def extreme_systems(draw, kinds=("model", "process", "ring"), states=9):
    """A small system whose rates lie on a few scales from 1e-300 to 1e300, with up to 17 digits."""
    time, kind = draw(st.sampled_from(["continuous", "discrete"])), draw(st.sampled_from(kinds))
    powers = st.sampled_from([14, 20, 40, 145, 200, 300]) | st.integers(1, 300)
    scales = st.sampled_from([0, *draw(st.lists(powers, min_size=1, max_size=2))])
    digits = st.sampled_from([1, Fraction(1, 2)]) | st.integers(10**16, 10**17).map(
        lambda n: Fraction(n, 10**17)
    )
    tiny = st.builds(lambda value, power: Fraction(value) / 10**power, digits, scales)
    values = tiny | tiny.map((lambda p: 1 - p or p) if time == "discrete" else (lambda rate: 1 / rate))
    if kind == "model":
        return draw(models(sites=6, types=2, footprint=2, states=states, values=values, times=[time]))
    if kind == "process":
        return draw(rule_fields(values, states, [time]))
    count = draw(st.integers(2, 3))
    rates = st.lists(values, min_size=count, max_size=count)
    back = draw(st.just(0) | rates) if time == "continuous" else 0
    return te.Ring(sites=draw(st.integers(count + 1, 4)), time=time, hop=draw(rates), back=back)
