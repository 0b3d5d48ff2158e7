"""A series in α, order by order."""

import numpy as np
from matplotlib.axes import Axes

from ..algebra.numbers import to_float
from ..model.kinds import require_numbers
from ..results.series import Series
from ..results.summation import Summation
from .labels import title
from .legends import legend
from .style import axes, curve, on_paper, require

_ORDERS = 4  # the highest so many are drawn, as each has a style of dashes


def series_curve(series: Series, ax: Axes | None = None) -> Axes:
    """The current against α as each order of a series gives it.

    `series` is what :func:`tasep_exact.series` returns. Its four highest orders are drawn, and the range of
    α in which its sum cannot be trusted is shaded.

    It draws on `ax`, or else on a new figure, and returns the axes. Raises `ModelError` if the series has
    order 0, or any symbol but α.
    """
    require(series, Series, "a series")
    require_numbers(series.model.replace(alpha=1), "A plot")
    # At this alpha the busiest stretch of the lattice would be two-thirds full, to first order.
    summation = Summation(series, series.error, series.model, series.order)
    alphas = np.linspace(0, 2 / 3 / summation.crossing_time(), 200)
    _, _, doubtful = summation.at(alphas)
    trusted = alphas[doubtful.argmax() - 1]
    ax, terms = axes(ax), [to_float(c) * alphas**n for n, c in enumerate(series.coefficients("J"))]
    for order in range(max(1, series.order + 1 - _ORDERS), series.order + 1):
        name = rf"through $\alpha^{{{order}}}$"
        curve(ax, list(alphas), sum(terms[: order + 1]), None, series.order - order, name)
    if trusted < alphas[-1]:
        ax.axvspan(
            trusted,
            alphas[-1],
            color=on_paper(ax, "0.92"),
            zorder=0,
            label="$J$ or a density not to be trusted",
        )
    ax.set(xlabel=r"entry $\alpha$", ylabel="current $J$", title=title(series.model))
    ax.set(xlim=(0, alphas[-1]), ylim=(0, 1.05 * alphas[-1]))
    legend(ax)
    return ax
