"""Space-time diagrams and animations show the run that they are given."""

import base64
import io

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from processes import loop
from reference import paper

import tasep_exact as te


@pytest.fixture(scope="module")
def run():
    return te.trajectory(paper(20, "continuous"), start="stationary", duration=300, seed=1)


def test_the_paths_in_a_window_pass_through_the_occupied_sites(run):
    ax = te.plots.space_time(run, Figure().add_subplot(), window=(100, 200), sites=(5, 15))
    assert ax.get_xlim() == (4.5, 15.5) and ax.get_ylim() == (200, 100)
    for time in (100, 137.5, 200):
        drawn = np.zeros(21, int)
        for kind, paths in enumerate(ax.collections, 1):
            for path in paths.get_segments():
                drawn[path[::2, 0][(path[::2, 1] <= time) & (time < path[1::2, 1])].astype(int)] = kind
        assert drawn[5:16].tolist() == run.at(time)[4:15].tolist()


@pytest.mark.parametrize("footprint", [1, 3])
def test_thousands_of_particles_are_a_small_raster_that_shows_the_jam(footprint):
    hops = [1] * 299 + ["1/10"] + [1] * 299
    model = te.Model(sites=600, time="continuous", alpha=1, hop=[hops], beta=1, footprint=footprint)
    long = te.trajectory(model, start="stationary", particles=2000, seed=1)
    ax = te.plots.space_time(long, Figure().add_subplot())
    density = np.asarray(ax.images[0].get_array())
    stays = np.diff(long.arrivals.clip(0, long.duration)).sum(axis=0) / long.duration
    assert density.mean(axis=0) == pytest.approx(stays.reshape(200, 3).mean(axis=1), abs=0.02)
    assert footprint * density[:, 10:90].mean() > 0.8 and footprint * density[:, 110:].mean() < 0.35
    ax.figure.savefig(stream := io.BytesIO(), format="pdf")
    assert not ax.collections and len(stream.getvalue()) < 200_000


def test_types_can_be_asked_for(run):
    picture = te.plots.space_time(run, Figure().add_subplot(), show="types").images[0].get_array()
    assert ((picture[0, :, :3] < 1).any(axis=1) == (run.at(0.1) != 0)).all()


@pytest.mark.parametrize(
    "options",
    [{"window": (0, 301)}, {"window": (5, 5)}, {"window": 5}, {"sites": (3, 21)}, {"show": "ink"}],
    ids=str,
)
def test_a_view_outside_the_run_is_refused(run, options):
    for draw in (te.plots.space_time, te.plots.animation):
        with pytest.raises(te.ModelError, match=f"{next(iter(options))} = "):
            draw(run, **options)


def test_a_gif_shows_each_frames_particles_and_leaves_no_trace(run, tmp_path):
    figures, settings = plt.get_fignums(), dict(matplotlib.rcParams)
    made = te.plots.animation(run, tmp_path / "run.gif", window=(50, 250), frames=5)
    assert plt.get_fignums() == figures and dict(matplotlib.rcParams) == settings
    assert made.times == (50, 100, 150, 200, 250) and [path.name for path in tmp_path.iterdir()] == [
        "run.gif"
    ]
    assert base64.b64encode((tmp_path / "run.gif").read_bytes()).decode() in made._repr_html_()
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 5 and gif.info["loop"] == 0
        for n, time in enumerate(made.times):
            gif.seek(n)
            strip = np.asarray(gif.convert("RGB"), int)[:100]
            is_blue = (abs(strip - (0, 114, 178)).max(axis=2) < 20).any(axis=0)
            assert (np.diff(is_blue.astype(int)) == 1).sum() == (run.at(time) == 1).sum()


@pytest.mark.parametrize(("style", "paper"), [("default", 255), ("dark_background", 0)])
def test_a_gif_has_the_paper_of_its_style_and_a_title_that_shows_on_it(run, style, paper):
    with plt.style.context(style):
        made = te.plots.animation(run, frames=2)
    top = np.asarray(Image.open(io.BytesIO(made.gif)).convert("L"), int)[:20]
    assert top[0, 0] == paper and abs(top - paper).max() > 200


def test_discrete_time_has_whole_steps_and_a_long_lattice_has_densities():
    made = te.plots.animation(te.trajectory(loop(200), duration=3, seed=1))
    assert made.times == (0, 1, 2, 3) and Image.open(io.BytesIO(made.gif)).n_frames == 4


def test_an_animation_is_refused_before_it_is_drawn(run, tmp_path):
    with pytest.raises(te.TooLargeError, match="fewer frames"):
        te.plots.animation(run, frames=10**6)
    for path, words in [(tmp_path / "run.mp4", r"\.gif"), (tmp_path / "no" / "run.gif", "folder")]:
        with pytest.raises(te.ModelError, match=words):
            te.plots.animation(run, path)
