"""Files as users write them, each with its right reading. It needs only names that 4edcc2d had.

The comments, headings and extra columns are ordinary ones, in which "time", "log" and whole numbers abound.
"""

import random
import warnings
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import openpyxl

import tasep_exact as te

COMMENTS = [
    *("continuous time", "discrete time", "real time", "doubling time 90 min", "first time", "run time: 3 h"),
    *("time course, replicate 2", "time point 0", "time-averaged over 1e6 steps", "measured three times"),
    *("time step 0.1 s", "simulation time 1000", "incubation time 30 min at 30 C", "time of day: morning"),
    *("yeast in log phase", "mid-log culture", "see lab log", "log of run 7", "log", "run log, 2024-03-01"),
    *("plotted on a log scale", "fitted on log-transformed data", "drawn from a log-normal law"),
    *("GC content (%) is not included", "grown in 2% glucose", "95% intervals omitted", "10 times faster"),
    *("derived from dwell times", "mean dwell time = 0.2 s", "total translation time 45 s", "tau = 5"),
    *("corrected for codon-anticodon wobble", "ribosome profiling counts from Smith 2020", "codon table"),
    *("S. cerevisiae, YPD", "exported by MS", "draft 2", "position 1 is the start codon", "----------"),
    *("the last value is for the exit", "duration of the run 10 min", "waiting for review", "id", "n"),
]
OF_RATES = ["steps per unit time", "rates per second", "rates are 1/dwell time", "units: 1/s", "inverse time"]
RATES = [
    *("rate", "Rate", "k", "omega", "elongation_rate", "rate (1/s)", "rate [s^-1]", "rate (1/time)"),
    *("time^-1", "1/time", "1/tau", "inverse dwell time", "steps per unit time", "rate per unit time"),
    *("rate (log phase)", "log-phase rate", "rate at time 0", "rate (30 min)", "rate (min)", "codons/s"),
    *("real-time rate", "time-averaged rate", "rate (1/dwell time)", "rate in 2% glucose", "speed (aa/s)"),
]
TIMES = ["time", "dwell time", "time (s)", "tau", "mean_dwell_time", "time / s", "time per codon", "1/rate"]
DENSITIES = [
    *("density", "rho", "occupancy", "mean density", "time-averaged density", "fraction of time occupied"),
    *("density (log phase)", "density at time 100", "occupancy rate", "P(occupied)"),
]
EXTRAS = {
    "tRNA copies": lambda rng, n: rng.sample(range(30), n),
    "samples": lambda rng, n: rng.sample(range(1000, 1020), n),
    "cluster": lambda rng, n: rng.sample(range(2, 90), n),
    "rank": lambda rng, n: rng.sample(range(1, n + 1), n),
    "year": lambda rng, n: [2020] * n,
    "sd": lambda rng, n: [f"0.0{rng.randint(1, 9)}" for _ in range(n)],
    "2.5%": lambda rng, n: [f"0.0{rng.randint(1, 9)}" for _ in range(n)],
    "phase": lambda rng, n: ["log"] * n,
    "method": lambda rng, n: ["MS"] * n,
    "note": lambda rng, n: rng.choices(["ok", "min", "time", "tau"], k=n),
}
LABELS = [
    ("site", lambda n: range(1, n + 1)),
    ("position", lambda n: range(n)),
    ("site", lambda n: [*range(1, n), "exit"]),
    ("bond", lambda n: [*(f"{i}->{i + 1}" for i in range(1, n)), f"{n}->out"]),
    ("position", lambda n: [round(i / (n + 1) + 0.01, 2) for i in range(1, n + 1)]),
    ("position (nm)", lambda n: range(0, 8 * n, 8)),
    ("codon", lambda n: (["ATG", "AAC", "GCT", "AAC"] * n)[:n]),
]
SENSE = list(map("".join, product("ACG", repeat=3)))


class Case(NamedTuple):
    reader: str
    rows: list
    """Lists of cells, and whole lines."""
    delimiter: str
    """Or "xlsx"."""
    options: dict
    right: list
    gene: str = ""

    @property
    def text(self):
        mark = "," if self.delimiter == "xlsx" else self.delimiter
        return "".join(f"{row if isinstance(row, str) else mark.join(map(str, row))}\n" for row in self.rows)


def cases(count, seed=0):
    rng = random.Random(seed)
    return [rng.choice([_site_table, _site_table, _site_table, _models])(rng) for _ in range(count)]


def _site_table(rng):
    reader, n = rng.choice(["rates", "codons", "profile"]), rng.randint(3, 6)
    are_times = reader != "profile" and rng.random() < 0.25
    low, high = (10, 30) if reader == "profile" else (11, 999)
    values = [f"{rng.randint(low, high) / 100:.2f}" for _ in range(n)]
    heading = rng.choice(DENSITIES if reader == "profile" else TIMES if are_times else RATES)
    is_headed = rng.random() < 0.7
    codons = ["ATG", *rng.sample(SENSE, n - 2), "TAA"]
    name, labels = ("codon", lambda _: codons) if reader == "codons" else rng.choice(LABELS)
    columns = [(heading, values)]
    for extra in rng.sample(list(EXTRAS), rng.choice([0, 0, 1, 2]) if is_headed else 0):
        columns.insert(rng.randint(0, len(columns)), (extra, EXTRAS[extra](rng, n)))
    if reader == "codons" or rng.random() < 0.7 or columns[0][0] == "2.5%":
        columns.insert(0, (name, list(labels(n))))
    names = [each for each, _ in columns]
    # Spaces cannot part headings that have spaces of their own.
    delimiter = rng.choice([",", "\t", ";", "xlsx", *([] if is_headed and " " in "".join(names) else [" "])])
    rows = [list(row) for row in zip(*(cells for _, cells in columns))]
    options = {"times": True} if are_times and (reader == "rates" or not is_headed) else {}
    numeric = [cells for _, cells in columns if str(cells[0]).replace(".", "").isdigit()]
    is_plain = is_headed and heading in ("rate", "rate (1/s)", "density", "dwell time")
    if (len(numeric) > 1 and not is_plain) or rng.random() < 0.2:
        options["column"] = heading if is_headed and rng.random() < 0.5 else names.index(heading) + 1
    comments = COMMENTS + (OF_RATES if reader != "profile" and not are_times else [])
    if is_headed:
        is_commented = len(names) > 1 and names[0] in ("site", "codon") and rng.random() < 0.2
        rows.insert(0, [f"# {names[0]}", *names[1:]] if is_commented else names)
    for _ in range(rng.choice([0, 1, 1, 2])):
        rows.insert(rng.choice([0, 0, 0, len(rows)]), f"# {rng.choice(comments)}")
    right = [1 / Fraction(value) if are_times else Fraction(value) for value in values]
    return Case(reader, rows, delimiter, options, right, "".join(codons))


def _models(rng):
    unit = rng.choice(["", "", " (1/s)", " [1/min]", " per step"])
    alphas = [f"0.{rng.randint(1, 9)}" for _ in range(3)]
    columns = [("sites", [3] * 3), ("time", ["continuous"] * 3), (f"alpha{unit}", alphas)]
    columns += [(f"hop{unit}", [2] * 3), (f"beta{unit}", [1] * 3)]
    labels = {"counts": 120, "ring": "inner", "back": "no", "initial": "J", "left": 3, "alpha (kHz)": 0.5}
    columns += [(name, [labels[name]] * 3) for name in rng.sample(list(labels), rng.randint(0, 2))]
    rng.shuffle(columns)
    rows = [list(row) for row in zip(*([name, *cells] for name, cells in columns))]
    rows = [f"# {comment}" for comment in rng.sample(COMMENTS, rng.randint(0, 2))] + rows
    return Case("models", rows, rng.choice([",", "\t", ";", "xlsx"]), {}, list(map(Fraction, alphas)))


def read(case, folder):
    """The values that the package finds in a case's file."""
    path = folder / ("table.xlsx" if case.delimiter == "xlsx" else "table.txt")
    if case.delimiter == "xlsx":
        book = openpyxl.Workbook()
        for row in case.rows:
            book.active.append([row] if isinstance(row, str) else row)
        book.save(path)
    else:
        path.write_text(case.text, encoding="utf-8")
    if case.reader == "profile":
        found = te.fit_rates(path, time="continuous", alpha=1, tolerance=0.9, **case.options)
        return [Fraction(repr(value)) for value in found.observed.values()]
    if case.reader == "models":
        rows = te.sweep(path, method="float")
        others = {row.model and row.model.replace(alpha=1) for row in rows}
        plain = te.Model(sites=3, time="continuous", alpha=1, hop=2, beta=1)
        return [row.model.alpha for row in rows] if others == {plain} else []
    (folder / "gene.fasta").write_text(f">gene\n{case.gene}\n", encoding="utf-8")
    files = [path] if case.reader == "rates" else [folder / "gene.fasta", path]
    fields = (te.read_rates if case.reader == "rates" else te.read_gene)(*files, **case.options)
    return [*fields["hop"][0], *fields["beta"]]


def outcome(case, folder):
    """One of "right", "misread" and "refused", and what was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            is_right = read(case, folder) == case.right
        except te.TasepError as error:
            return "refused", str(error)
    return "right" if is_right else "misread", " ".join(str(each.message) for each in caught)
