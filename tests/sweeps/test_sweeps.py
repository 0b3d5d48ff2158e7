import signal
import sys
import time as clock
from concurrent.futures import ThreadPoolExecutor

import pytest
from reference import paper, small

import tasep_exact as te
from tasep_exact.sweeps import running as sweeps

HEADER = "label,time,sites,alpha,a1,a2,p1,p2,beta1,beta2\n"


def table(path, alphas, sites=3):
    path.write_text(
        HEADER
        + "".join(f"row {n},discrete,{sites},{a},1/3,2/3,2/15,4/15,1/15,2/15\n" for n, a in enumerate(alphas))
    )
    return path


@pytest.fixture
def compared(monkeypatch):
    """The models that get compared in this process."""
    seen = []
    monkeypatch.setattr(
        sweeps, "compare", lambda model, **options: seen.append(model) or te.compare(model, **options)
    )
    return seen


def test_rows_keep_their_order_and_failures_their_place():
    done = te.sweep([small(3), small(beta=[0, 1]), "not a model", small(2), small(3)], workers=1)
    assert [row.comparison for row in done] == [
        te.compare(small(3)),
        None,
        None,
        te.compare(small(2)),
        te.compare(small(3)),
    ]
    assert done.errors[0].startswith("row 2: There is no unique") and done.errors[1].startswith("row 3:")


def test_a_grid_runs_over_symbols_and_fields():
    done = te.sweep(small(hop=["p", "2*p"]), grid={"sites": range(2, 4), "p": iter([0.25, 0.75])}, workers=1)
    assert [tuple(row.columns.values()) for row in done] == [
        ("2", "1/4"),
        ("2", "3/4"),
        ("3", "1/4"),
        ("3", "3/4"),
    ]
    assert done[2].model == small(3, hop=[0.25, 0.5]) and "over 1" in done[3].error
    with pytest.raises(te.ModelError, match="Did you mean 'sites'"):
        te.sweep(small(), grid={"site": [1]})


def test_a_bad_first_grid_value_does_not_lose_the_others(cli, tmp_path):
    done = te.sweep(table(tmp_path / "a.csv", ["1/2"]), grid={"alpha": [2, "1/10"]})
    assert "over 1" in done[0].error and done[1].comparison == te.compare(paper(3))
    code, out, _ = cli("sweep --sites 1 --time discrete --hop 1 --beta 1 --grid alpha=2,1/2")
    assert code == 1 and "= 1/3" in out


def test_the_papers_table(shared):
    done = te.sweep(shared / "paper/models.csv")
    assert [row.comparison.original.method for row in done] == ["exact"] * 18
    assert (done[1].columns, done[1].comparison) == ({"label": "Table 1 case 2"}, te.compare(small()))


def test_a_data_frame_keeps_extra_columns_even_where_names_clash(tmp_path):
    path = table(tmp_path / "a.csv", ["1/10", "2"])
    path.write_text(path.read_text().replace("label", "J"))
    frame = te.sweep(path).to_pandas()
    assert list(frame["J_input"]) == ["row 0", "row 1"] and frame["J_exact"][0] == str(
        te.solve(paper(3)).current
    )
    assert frame["alpha"][0] == 0.1 and frame["J_error"].dtype == float
    assert frame["J"].dtype == float and frame["J"].isna()[1] and frame["error"][1].startswith("line 3")


def test_a_checkpoint_is_reused_only_for_the_same_question(tmp_path, compared):
    options = {"checkpoint": tmp_path / "kept", "workers": 1}
    first = te.sweep([small(2), small(3)], **options)
    assert te.sweep([small(3), small(2), small(4)], **options).rows[:2] == first.rows[::-1]
    assert te.sweep([small(2)], "float", **options)[0].comparison.original.method == "float"
    assert compared == [small(2), small(3), small(4), small(2)]


def test_torn_or_altered_lines_are_computed_again(tmp_path, compared):
    kept, models = tmp_path / "kept", [small(2), small(3), small(4)]
    first = te.sweep(models, checkpoint=kept, workers=1)
    kept.write_bytes(kept.read_bytes().replace(b"99/844", b"98/844")[:-50])
    for _ in range(2):
        assert te.sweep(models, checkpoint=kept, workers=1) == first
    assert compared[3:] == [small(2), small(4)]


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    path = table(tmp_path / "a.csv", ["1/10"])
    before = path.read_bytes()
    with pytest.raises(te.ModelError, match="not a sweep checkpoint"):
        te.sweep(path, checkpoint=path)
    assert path.read_bytes() == before


def test_simulated_rows_do_not_depend_on_order_or_executor():
    models, options = [paper(n) for n in (20, 21, 22)], {"method": "simulation", "particles": 2000}
    alone = te.sweep(models, workers=1, **options)
    with ThreadPoolExecutor(2) as threads:
        assert te.sweep(models[::-1], executor=threads, **options).rows == alone.rows[::-1]
    assert te.sweep(models, workers=2, **options) == alone != te.sweep(models, workers=1, seed=1, **options)


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["kill", "interrupt"])
def test_a_stopped_sweep_resumes_to_the_same_output(tmp_path, stop, launch):
    if stop == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    path = table(tmp_path / "a.csv", [f"{n}/101" for n in range(1, 50)], sites=6)
    line, kept = "sweep a.csv -o out.csv --workers 2", tmp_path / "out.csv.checkpoint.jsonl"
    process = launch(line)
    while process.poll() is None and (not kept.exists() or kept.read_bytes().count(b"\n") < 15):
        clock.sleep(0.01)
    if stop == "kill":
        process.kill()
    else:
        process.send_signal(signal.SIGINT)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert kept.exists() and not (tmp_path / "out.csv").exists()
    assert launch(line, "--checkpoint", kept).wait(timeout=120) == 0
    assert (tmp_path / "out.csv").read_text() == te.to_csv(te.sweep(path, workers=1))
    assert kept.read_bytes().count(b'"checksum"') == 49


def test_a_finished_sweep_does_not_delete_anothers_rows(cli, tmp_path):
    kept = tmp_path / "a.csv.checkpoint.jsonl"
    te.sweep([small(4)], checkpoint=kept)
    assert (
        cli("sweep", table(tmp_path / "a.csv", ["1/10"]))[0] == 0
        and kept.read_bytes().count(b'"checksum"') == 2
    )


@pytest.mark.slow
def test_a_two_worker_dask_cluster_gives_the_same(tmp_path, cli):
    distributed = pytest.importorskip("distributed")
    path = tmp_path / "paper.csv"
    cases = {(row.source, row.case): row.model for row in te.audit(simulated=False)}
    path.write_text(
        "\n".join(",".join(line.split(",")[:10]) for line in te.to_csv(te.sweep(cases.values())).splitlines())
    )
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        code, remote, _ = cli("sweep paper.csv --format csv --scheduler", cluster.scheduler_address)
        with distributed.Client(cluster) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
            shared_out = te.simulate(paper(12), particles=50_000, replicas=1024, seed=1, executor=client)
    assert (code, remote) == (0, cli("sweep paper.csv --format csv")[1]) and remote.count(
        ",exact,exact,"
    ) == 18
    assert shared_out == te.simulate(paper(12), particles=50_000, replicas=1024, seed=1)
