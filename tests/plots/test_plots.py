import io

import matplotlib.pyplot
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from reference import paper, small

import tasep_exact as te


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.draw_without_rendering()  # bad mathematics in a label fails only when drawn


def test_a_profile_draws_the_densities_and_their_band(ax):
    pair = te.compare(paper(6), "simulation", particles=5000, seed=1)
    assert te.plots.profile(pair, ax, by_type=True) is ax
    expected = [pair.original.density, pair.reduced.density, *pair.original.density_by_type]
    assert [list(line.get_ydata()) for line in ax.lines] == [list(map(float, each)) for each in expected]
    assert len({line.get_linestyle() for line in ax.lines}) == 4
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == max(
        np.add(pair.original.density, pair.original.error.density)
    )


def test_the_state_graph_has_each_state_at_its_level_and_each_rate(ax):
    te.plots.state_graph(te.Model.symbolic(2, 2, "continuous").subs(mu_2="x_y_z"), ax)
    places = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert [places[state] for state in ("00", "20", "01", "12")] == [0, 1, 2, 3]
    assert len(ax.patches) == 14 and {r"$\mu_{1}$", "x_y_z"} <= places.keys()


def test_an_error_curve_has_a_line_for_each_time(ax):
    done = te.sweep(small(), grid={"time": ["discrete", "continuous"], "sites": [3, 2]}, workers=1)
    te.plots.error_curve(done, ax=ax)
    assert (
        ax.lines[0].get_xydata()[0] == pytest.approx([2, 500 / 1683])
        and ax.lines[1].get_label() == "continuous time"
    )


def test_maps_put_each_row_in_its_cell(ax):
    done = te.sweep(
        small(beta="b"), grid={"alpha": [0.1, 0.9], "b": [0.1, 0.5, 0.9], "sites": [3]}, workers=1
    )
    te.plots.error_map(done, "alpha", "b", ax)
    assert ax.collections[0].get_array()[2, 0] == pytest.approx(
        100 * float(done[2].comparison.relative_error.current)
    )
    with pytest.raises(te.ModelError, match="Several rows"):
        te.plots.error_map(done, "alpha", "sites", ax)


def test_space_time_has_a_path_for_each_particle(ax):
    run = te.trajectory(paper(10), particles=25, seed=1)
    te.plots.space_time(run, ax)
    assert [len(paths.get_segments()) for paths in ax.collections] == np.bincount(run.types)[1:].tolist()


def test_a_series_curve_ends_with_the_whole_sum(ax):
    expansion = te.series(paper(5), 3)
    alpha, current = te.plots.series_curve(expansion, ax).lines[-1].get_xydata()[5]
    assert current == pytest.approx(expansion.at(alpha).current)


def test_what_cannot_be_drawn_is_refused(ax):
    for draw, item in [
        ("profile", te.solve(small(alpha="a"))),
        ("profile", small()),
        ("state_graph", paper(6)),
    ]:
        with pytest.raises(te.TasepError):
            getattr(te.plots, draw)(item, ax)


def test_phase_lines_are_where_the_theory_has_them_whatever_the_grid(ax):
    values = [0.03, 0.3, 0.6, 0.9]
    te.plots.phase_map(
        te.sweep(small(time="continuous", beta="b"), grid={"alpha": values, "b": values}), "alpha", "b", ax
    )
    regions = {each.get_label(): each.get_paths()[0] for each in ax.collections if each.filled}
    inside = {(0.24, 0.8): "low density", (0.26, 0.8): "maximal current", (0.2, 0.19): "high density"}
    assert all(
        [name for name, path in regions.items() if path.contains_point(p)] == [inside[p]] for p in inside
    )
    corner, diagonal = (each.get_paths()[0].vertices for each in ax.collections if not each.filled)
    assert corner.min(axis=1) == pytest.approx(0.25, abs=3e-3)
    assert diagonal[:, 0] == pytest.approx(diagonal[:, 1]) and diagonal.max() == pytest.approx(0.25, abs=5e-3)


def test_an_error_curve_finds_the_columns_that_vary(ax):
    te.plots.error_curve(
        te.sweep([small(alpha=a, footprint=f) for f in (1, 2) for a in (0.1, 0.5)]), "alpha", ax
    )
    assert [line.get_label() for line in ax.lines[:2]] == [rf"footprint $\ell$ = {f}" for f in (1, 2)]
    other = te.plots.error_curve(te.sweep(small(), grid={"alpha": [0.1, 0.5]}), ax=Figure().add_subplot())
    assert list(other.lines[0].get_xdata()) == [0.1, 0.5] and other.get_xlabel() == r"$\alpha$"


def test_fifty_types_leave_the_axes_their_room_and_ticks_are_round(ax):
    model = te.Model(sites=120, time="continuous", alpha=1, mix=[0.02] * 50, hop=list(range(1, 51)), beta=1)
    te.plots.profile(te.simulate(model, particles=500, seed=1), ax, by_type=True)
    assert len(ax.get_legend().texts) == 1 and ax.get_ylim()[1] < 1.25 * ax.dataLim.ymax
    assert set(np.diff(ax.get_xticks())) == {20}


def test_a_pdf_has_no_type_3_fonts(cli, tmp_path):
    cli("solve --sites 2 --time continuous --alpha 1 --hop 1 --beta 1 --plot a.pdf")
    figure = te.plots.profile(te.solve(small())).figure
    figure.savefig("b.pdf")
    matplotlib.pyplot.close(figure)
    assert all(b"/Type3" not in (tmp_path / name).read_bytes() for name in ("a.pdf", "b.pdf"))
    assert matplotlib.rcParams["pdf.fonttype"] == 3


@pytest.mark.parametrize("font_type", [3, 42])
def test_pdf_pages_are_drawn_for_the_fonts_that_they_will_embed(font_type):
    figure = te.plots.profile(te.solve(small())).figure
    matplotlib.pyplot.close(figure)

    def pages(save):
        stream, undated = io.BytesIO(), {"CreationDate": None}
        with matplotlib.rc_context({"pdf.fonttype": font_type}), PdfPages(stream, metadata=undated) as pdf:
            save(figure, pdf, format="pdf")
        return stream.getvalue()

    pages(Figure.savefig)  # which settles the layout
    figure.set_layout_engine("none")
    assert pages(type(figure).savefig) == pages(Figure.savefig)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: te.plots.state_graph(small(1)),
        lambda: te.plots.phase_diagram(small(beta="1/2")),
        lambda: te.plots.fundamental_diagram(te.Ring(sites=4, time="continuous", hop=[1, 2])),
        lambda: te.plots.sweep_curve(
            te.sweep(small(beta="1/2"), grid={"sites": [1, 2]}), bounds=True, limit=True
        ),
    ],
)
def test_lines_and_words_show_on_a_dark_style_that_has_since_been_left(draw):
    with matplotlib.style.context("dark_background"):
        ax = draw()
    matplotlib.pyplot.close(ax.figure)
    ax.figure.draw_without_rendering()
    for artist in (*ax.lines, *ax.texts, *ax.get_legend().texts):
        box = getattr(artist, "get_bbox_patch", lambda: None)()
        behind = box.get_facecolor() if box else ax.get_facecolor()
        assert abs(np.subtract(to_rgb(artist.get_color()), to_rgb(behind))).max() > 0.5


def test_a_sweeps_own_values_as_curves_and_as_a_map(ax):
    done = te.sweep(small(), grid={"alpha": [0.1, 0.5], "beta": [0.2, 0.4, 0.6]})
    own, reduced = te.plots.sweep_curve(done, "L", "beta", ax).lines[:2]
    for line, system in ((own, "original"), (reduced, "reduced")):
        assert list(line.get_ydata()) == [
            float(getattr(row.comparison, system)["L"]) for row in done.rows[:3]
        ]
    mesh = te.plots.sweep_map(done, "rho_2", "alpha", "beta", Figure().add_subplot()).collections[0]
    assert mesh.get_array()[2, 1] == float(done[5].comparison.original["rho_2"])


def test_the_fundamental_diagram_peaks_at_the_largest_current(ax):
    own, _, reduced, _ = te.plots.fundamental_diagram(paper(2, "continuous"), ax).lines
    assert [max(line.get_ydata()) for line in (own, reduced)] == pytest.approx([0.0448464, 0.05], rel=1e-4)


def test_the_phase_diagram_agrees_with_large_n(ax):
    te.plots.phase_diagram(paper(2), ax)
    regions = {each.get_label(): each.get_paths()[0] for each in ax.collections if each.filled}
    for alpha, beta in [(0.1, 0.1), (0.08, 0.1), (0.1, 0.085), (0.04, 0.05), (0.06, 0.05), (0.2, 0.2)]:
        limit = te.large_n(paper(2, alpha=alpha, beta=[beta / 1.5, beta / 0.75]))
        assert [name for name, path in regions.items() if path.contains_point((alpha, beta))] == [limit.phase]
