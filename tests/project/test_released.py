"""What users stored with a released version opens, whole."""

import importlib
import inspect
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest
from samples import ONLY_PICKLED, SAVED

import tasep_exact as te

FOLDER = Path(__file__).parents[1] / "data/schema_1"


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((FOLDER / "items.pickle").read_bytes())


@pytest.mark.parametrize("name", SAVED)
def test_saved_and_pickled_items_are_what_is_computed_now(name, pickled):
    loaded, fresh = te.load(FOLDER / f"{name}.json"), SAVED[name]()
    assert loaded == pickled[name] == fresh
    assert str(loaded) == str(pickled[name]) == str(fresh)


def test_what_is_stored_names_the_version_that_wrote_it(tmp_path, cli):
    model = te.Model(sites=2, time="continuous", alpha=1, hop=1, beta=1)
    swept = te.sweep(model, grid={"sites": [2, 3]}, checkpoint=tmp_path / "kept")
    graph = cli("graph --sites 2 --time continuous --alpha 1 --hop 1 --beta 1 --format json")[1]
    header = (tmp_path / "kept").read_text(encoding="utf-8").splitlines()[0]
    for stored in (te.to_json(model), te.to_json(te.solve(model)), te.to_json(swept), graph, header):
        assert json.loads(stored)["version"] == te.__version__ != "0.1.0"


@pytest.mark.parametrize("version", ["0.1.0", "9.0.0", None])
def test_the_version_does_not_decide_whether_a_file_opens(version, tmp_path):
    result = SAVED["exact"]()
    (tmp_path / "saved").write_text(json.dumps(json.loads(te.to_json(result)) | {"version": version}))
    assert te.load(tmp_path / "saved") == result


def test_what_is_only_pickled_opens(pickled):
    assert all(pickled[name] == build() for name, build in ONLY_PICKLED.items())
    assert pickled["trajectory"].arrivals.tolist() == [[1, 2, 3], [3, 4, 5]]


@pytest.mark.parametrize(
    "path",
    [
        *("analysis.audit.Audit", "analysis.audit.AuditRow", "analysis.bounds.Bound", "analysis.phase.Phase"),
        *("analysis.compare.Comparison", "analysis.series_gap.SeriesGap", "analysis.verdicts.Verdict"),
        *("analysis.sweeps.Sweep", "analysis.sweeps.SweepRow", "expansions.Series", "model.Model"),
        *("results.Characteristics", "results.Result", "results.Run", "results.result.Run"),
        "simulation.trajectory.Trajectory",
    ],
)
def test_a_class_that_has_moved_is_still_where_pickles_look(path):
    module, name = path.rsplit(".", 1)
    assert getattr(importlib.import_module(f"tasep_exact.{module}"), name) is getattr(te, name)


def test_a_pickled_result_can_still_solve_for_more(pickled):
    for name in ("exact", "float", "exact_series"):
        assert pickled[name].distribution == SAVED[name]().distribution
    assert pickled["closed_form"].subs(alpha=0).current == 0


def test_the_shared_samples_open(shared, tmp_path):
    folder = shared / "released"
    items = pickle.loads((folder / "all.pickle").read_bytes())
    for path in folder.glob("*.json"):
        assert te.load(path) == items[path.stem] and str(te.load(path)) == str(items[path.stem])
    assert te.load(folder / "model_as_json.toml") == te.read_model(folder / "typed.toml") == items["model"]
    kept = Path(shutil.copyfile(folder / "sweep.checkpoint.jsonl", tmp_path / "kept"))
    resumed = te.sweep(items["model"], grid={"sites": [2, 3]}, checkpoint=kept)
    assert resumed.rows == items["sweep"].rows[:2]
    assert kept.read_bytes() == (folder / "sweep.checkpoint.jsonl").read_bytes()


@pytest.fixture(params=["4edcc2d", "c6cca2d"])
def later(shared, request):
    """The folder of a release that added kinds of result, and its pickled items."""
    folder = shared / "released" / request.param
    return folder, pickle.loads((folder / "all.pickle").read_bytes())


def test_the_later_shared_samples_open(later):
    folder, items = later
    for name, item in items.items():
        loaded = te.load(folder / f"{name}.json")
        assert loaded == item and str(loaded) == str(item)
    assert {path.stem for path in folder.glob("*.json")} == {*items, "interface"}


def test_the_later_checkpoints_resume_with_no_new_work(later, tmp_path):
    folder, items = later
    questions = {
        "sweep.checkpoint.jsonl": ("sweep", {"against": "arithmetic"}),
        "run.checkpoint.jsonl": ("run_sweep", {"run": te.cumulants}),
    }
    for path in [folder / "sweep.checkpoint.jsonl", *folder.glob("run.*.jsonl")]:
        name, question = questions[path.name]
        rows, kept = items[name].rows, Path(shutil.copyfile(path, tmp_path / path.name))
        resumed = te.sweep(rows[0].model, grid={"sites": [2, 3]}, checkpoint=kept, **question)
        assert resumed.rows == rows and kept.read_bytes() == path.read_bytes()


def test_the_released_interface_is_kept(later, cli, monkeypatch):
    folder, items = later
    released = json.loads((folder / "interface.json").read_text(encoding="utf-8"))
    for module, names in ((te, released["names"]), (te.plots, released["plots"])):
        for name, arguments in names.items():
            function = getattr(module, name)
            if arguments:
                now = inspect.signature(function).parameters
                by_position = [each for each in now if now[each].kind < inspect.Parameter.VAR_POSITIONAL]
                assert set(arguments) <= set(now), name
                assert all(old == new for old, new in zip(arguments, by_position)), name
    for kind, attributes in released["attributes"].items():
        assert set(attributes) <= set(dir(items[kind])), kind
    monkeypatch.setenv("COLUMNS", "200")
    for command, flags in released["flags"].items():
        assert set(flags) <= set(re.findall(r"--[a-z-]+", cli(f"{command} --help")[1])), command
