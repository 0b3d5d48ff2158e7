"""A checkpoint, or a worker, serves the function that it was given and no other."""

import functools
import importlib
import multiprocessing
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import tasep_exact as te
from tasep_exact.sweeps.identity import identity

BASE = te.Model(sites=2, time="continuous", alpha=1, mix=[0.5, 0.5], hop=[1, 2], beta=1)
SIZES = {"sites": [2, 3]}


def defined(source, **names):
    """A function as a notebook's cell defines it."""
    exec(source, names := {"__name__": "__main__", "te": te, "np": np, **names})
    return names["f"]


ANNOTATED = [
    "class A",
    "import dataclasses\n@dataclasses.dataclass\nclass A",
    "import typing\nclass A(typing.NamedTuple)",
]
CELLS = [
    "f = lambda m: te.cumulants(m, 2)",
    "f = lambda m: te.cumulants(m, 3)",
    "f = lambda m: te.solve(m, 3)",
    "f = lambda m, k=1: k",
    "f = lambda m, k=1.0: k",
    "k = 1\nf = lambda m: [k for _ in 'a']",
    "k = 2\nf = lambda m: [k for _ in 'a']",
    "k = np.arange(3000)\nf = lambda m: k",
    "k = np.arange(3000)\nk[1500] = 0\nf = lambda m: k",
    "f = (lambda k: lambda m: k)(1)",
    "f = (lambda k: lambda m: k)(2)",
    "def g(m): return f(m) + 1\ndef f(m): return g(m)",
    "def g(m): return f(m) + 2\ndef f(m): return g(m)",
    "class A:\n    k = 1\n    def go(self, m): return self.k\nf = A().go",
    "class A:\n    k = 2\n    def go(self, m): return self.k\nf = A().go",
    "class A:\n    k = 2\n    def go(self, m): return self.k\na = A()\na.k = 3\nf = a.go",
    "import functools\n@functools.cache\ndef f(m): return 1",
    "import functools\n@functools.cache\ndef f(m): return 2",
    "g = np.sin\nf = lambda m: g(1)",
    "g = np.cos\nf = lambda m: g(1)",
    "import sympy\ng = sympy.lambdify('x', sympy.Symbol('x') + 1)\nf = lambda m: g(1)",
    "import sympy\ng = sympy.lambdify('x', sympy.Symbol('x') + 2)\nf = lambda m: g(1)",
    *(f"def f(m): return f.k\nf.k = {k}" for k in (1, 2)),
    *(f"import functools\n@functools.wraps(te.solve)\ndef f(m): return {k}" for k in (1, 2)),
    *(f"k = {k}\nf = lambda m: globals()['k']" for k in (1, 2)),
    *(f"import functools\nclass A:\n    k = functools.cached_property(lambda _: {k})\nf = A" for k in (1, 2)),
    *(f"from scipy.special import {name} as g\nf = lambda m: g(1)" for name in ("gamma", "erf", "log1p")),
    *(f"from scipy.linalg.lapack import {name} as g\nf = lambda m: g(1)" for name in ("dgesv", "dposv")),
    "g = np.log1p\nf = lambda m: g(1)",
    *(f"import re\ng = re.compile({given}).match\nf = lambda m: g(1)" for given in ("'a'", "'b'", "'a', 2")),
    *(f"k = {k}\nf = lambda m: k" for k in ("int | str", "int | None", "{1: 1}.keys()", "{2: 1}.keys()")),
    *(f"{head}:\n    k: int = {k}\nf = lambda m: A().k" for head in ANNOTATED for k in (1, 2)),
    "f = {1: 1}.get",
    "f = {1: 2}.get",
    *(f"r = te.solve(te.Ring(sites={n}, time='discrete', hop=1))\nf = lambda m: r.current" for n in (2, 3)),
]


def test_a_function_is_known_by_all_that_it_reaches():
    first, again = ([identity(defined(prefix + cell)) for cell in CELLS] for prefix in ("", "\n\n# moved\n"))
    assert first == again and len(set(first)) == len(CELLS)


def test_a_checkpoint_serves_no_other_question(tmp_path):
    def resumed(**options):
        return te.sweep([BASE], checkpoint=tmp_path / "kept", **options).resumed

    questions = [
        {},
        {"run": te.compare},
        {"run": te.solve},
        {"run": te.solve, "method": "float"},
        {"run": te.solve, "limits": te.Limits(states=1000)},
        {"run": functools.partial(te.cumulants, order=3)},
        {"run": te.cumulants},
        {"run": te.cumulants, "seed": 1},
    ]
    assert [resumed(**each) for each in questions * 2] == [0] * len(questions) + [1] * len(questions)
    values = (n for n in range(9))
    for unreadable in (
        lambda m: next(values),
        defined("g = np.frompyfunc(abs, 1, 1)\nf = lambda m: g(1)"),
        defined("import sys\ndef f(m): sys.path.append('a'); import far"),
    ):
        with pytest.raises(te.ModelError, match="cannot tell whether run has changed"):
            resumed(run=unreadable)


def test_a_module_counts_whatever_else_it_holds(tmp_path, monkeypatch):
    source = "from sys import stderr\nimport threading\nlock = threading.Lock()\n"
    source += "def q(m):\n    with lock:\n        print(end='', file=stderr)\n    return {}\n"
    (tmp_path / "noisy.py").write_text(source.format(1))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "noisy", module := importlib.import_module("noisy"))
    by_name = "import importlib\nNAME = 'noisy'\nf = lambda m: importlib.import_module(NAME).q(m)"
    ways = [
        lambda m: module.q(m),
        defined(by_name),
        defined("import os\nV = 'K'\nf = lambda m: os.environ[V]"),
    ]
    before = list(map(identity, ways))
    assert before == list(map(identity, ways))
    exec(source.format(555), vars(module))
    monkeypatch.setenv("K", "5")
    assert not set(before) & set(map(identity, ways))


def test_a_lambda_and_a_changed_module_reach_any_executor(tmp_path, monkeypatch):
    (tmp_path / "my_scales.py").write_text("SCALE = 1\ndef scaled(m):\n    return SCALE * m.sites\n")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_scales")
    monkeypatch.setitem(sys.modules, "my_scales", module)
    before, module.SCALE = identity(lambda m: module.scaled(m)), 10
    assert identity(lambda m: module.scaled(m)) != before
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        done = te.sweep(BASE, grid=SIZES, run=lambda m: module.scaled(m), executor=pool)
        assert [row.result for row in done] == [20, 30]
        # One that is imported inside the function stays behind, so the worker must notice the difference.
        inner = defined("def f(m):\n    from my_scales import scaled\n    return scaled(m)")
        assert "differs on the worker" in te.sweep([BASE], run=inner, executor=pool).errors[0]
        ways = [inner, lambda m, cfg=module: cfg.SCALE, functools.partial(getattr, module)]
        before, module.SCALE = list(map(identity, ways)), 1
        assert not set(map(identity, ways)) & set(before)
        assert te.sweep([BASE], run=inner, executor=pool)[0].result == 2


def test_a_released_checkpoint_of_a_function_resumes(shared, tmp_path):
    folder = shared / "released/c6cca2d"
    kept, done = shutil.copy(folder / "run.checkpoint.jsonl", tmp_path), te.load(folder / "run_sweep.json")
    again = te.sweep([row.model for row in done], run=te.cumulants, checkpoint=kept)
    assert again.resumed == 2
