"""`verify`: one trial, or one at each of several sizes."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...chain.budget import Budget
from ...errors import ModelError
from ...limits import Limits
from ...model.kinds import System, checked_limits, on_lattice, with_sites
from ...model.parameters import read_sizes
from ...model.process import Process, ignoring_slips
from ...model.queues import Ring
from ...model.wording import ranges_text
from ...results.characteristics import from_names, names_of
from ...results.verdict import SizeVerdict, Verdict
from ...support.progress import showing
from ..approximations import Against, rival_name
from .balance import read_weights, verify_weights
from .claims import claim_at_size, read_claim
from .gaps import UNDESCRIBED
from .trial import Trial


@ignoring_slips
def verify(
    model: System | Ring,
    claim: Mapping[str, Any] | None = None,
    *,
    weights: Any = None,
    against: Against = "harmonic",
    sites: Iterable[int] | None = None,
    derive: bool | None = None,
    limits: Limits | None = None,
    progress: bool | None = None,
) -> Verdict:
    """Decide whether S*, or a claim of your own, is exact for every admissible value of the symbols.

    `model` is a :class:`Model`, a :class:`Process` or a :class:`Ring`. At most one of these takes the place
    of S*, and a process, which has no S*, needs one:

    - `claim`: formulas by the short names of characteristics, as in ``{"J": "alpha*(1 - alpha)"}``.
    - `against`: another rival, as in :func:`compare`.
    - `weights`: a steady state, which is tested against the balance equations and not solved for. It is a
      function from a state to its unnormalised weight, or for a product law a list of weights, for a vacancy
      and then for each type.

    A ring is judged on J and v, and a claim may also name its gaps. The other options are:

    - `sites`: sizes at each of which to make the test. `N` in a claim or a list of weights then stands for
      the size.
    - `derive`: whether to try for the closed form of the gap. By default, once there is a counterexample,
      that is done only if it is quick. With False it is never done.
    - `limits` and `progress`: as in :func:`simulate`. The seconds are for all the sizes together, and a
      claim or a rival that outlasts them is left undecided.

    Returns a :class:`Verdict`, or with `sites` a :class:`SizeVerdict`. Its ``.exact`` is True only by proof,
    False with a counterexample, and None if the question is undecided. Raises :class:`ModelError` if the
    claim, rival or weights do not suit the model, :class:`NoUniqueSteadyStateError` if the long run depends
    on the start, and :class:`TooLargeError` past the `limits`.

    >>> from tasep_exact import Model
    >>> family = Model.symbolic(sites=2, types=2, time="continuous")
    >>> verify(family).exact, verify(family).sign.current
    (False, '<= 0')
    >>> verify(family.subs({"beta_2": "beta_1"})).exact
    True
    """
    model = with_sites(model) if weights is None else on_lattice(model)
    limits = checked_limits(model, limits)
    budget = Budget(limits, "Use fewer sites, or give some of the symbols values.")
    has_rival = rival_name(against) != "harmonic"
    if has_rival and claim is not None:
        raise ModelError("A claim and a rival cannot be tested at once. Drop one of them.")
    if weights is not None and (has_rival or claim is not None):
        raise ModelError("Weights cannot be tested at once with a claim or a rival. Drop one of them.")
    if isinstance(model, Process) and not has_rival and claim is None and weights is None:
        raise ModelError("A Process has no S* to be tested against. Give a claim, weights or a rival.")

    stated = claim if weights is None else read_weights(on_lattice(model), weights)

    def at_one_size(system: Any, formulas: Any) -> Verdict:
        if weights is not None:
            return verify_weights(system, formulas, budget)
        limits.require("sites", system.sites, "Use fewer sites.")
        return Trial(system, read_claim(system, formulas), against, budget).run(derive)

    with showing(progress):
        if sites is None:
            return at_one_size(model, stated)
        if any(symbol.name == "N" for symbol in model.symbols):
            raise ModelError(
                "With sites, N stands for the size, so the model may not use that name. Rename it."
            )
        sizes = read_sizes(sites, limits)
        # Every claim is read before any work, so that a slip at the last size costs nothing.
        trials = [(model.replace(sites=size), claim_at_size(stated, size)) for size in sizes]
        if weights is None:
            for system, formulas in trials:
                read_claim(system, formulas)
        verdicts = []
        for trial in trials:
            verdicts.append(at_one_size(*trial))
            if budget.elapsed() > limits.seconds:
                break
        return _over_sizes(verdicts, stated, sizes[len(verdicts) :])


def _over_sizes(verdicts: list[Verdict], stated: Any, untried: list[int]) -> SizeVerdict:
    sizes = {
        answer: [each.model.sites for each in verdicts if each.exact is answer]
        for answer in (True, False, None)
    }
    verbs = {True: "holds", False: "fails", None: "is undecided"}
    parts = [f"{verbs[answer]} for N = {ranges_text(found)}" for answer, found in sizes.items() if found]
    rest = (
        f"The limit on seconds left N = {ranges_text(untried)} untried."
        if untried
        else "No other size was tried."
    )
    overall: dict[str, Any] = {
        "exact": False if sizes[False] else None if sizes[None] or untried else True,
        "reason": f"it {' and '.join(parts)}. {rest}",
        "counterexample": next((each.counterexample for each in verdicts if each.exact is False), None),
        "state": next((each.state for each in verdicts if each.state), None),
    }
    weights_vary = isinstance(stated, list) and claim_at_size(stated, 1) != stated
    overall["every_size"] = bool(overall["exact"]) and verdicts[-1].every_size and not weights_vary
    if overall["every_size"]:
        overall["reason"] = verdicts[-1].reason
    largest = verdicts[-1].model
    answers, examples = {}, {}
    judged = [dict(each.claim) or names_of(each.model) for each in verdicts]
    for name in dict.fromkeys([*names_of(largest), *judged[-1]]):
        tried = [each for each, names in zip(verdicts, judged) if name in names]
        if refuted := [each for each in tried if each.by_characteristic[name] is False]:
            answers[name], examples[name] = False, refuted[0].counterexamples[name]
        elif tried and not untried and all(each.by_characteristic[name] for each in tried):
            answers[name] = True
    overall |= {
        **UNDESCRIBED,
        "by_characteristic": from_names(largest, answers),
        "counterexamples": from_names(largest, examples),
    }
    statement = verdicts[-1].weights
    if weights_vary:
        statement = f"the product law with weights {', '.join(map(str, stated))}"
    elif isinstance(stated, Mapping):
        statement = ", ".join(f"{name} = {formula}" for name, formula in stated.items())
    return SizeVerdict(**vars(verdicts[-1]) | overall, statement=statement, by_size=tuple(verdicts))
