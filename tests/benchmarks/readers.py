"""Generated files through each release and this checkout. None that a release read rightly may be lost."""

import harness  # isort: skip
import os
import subprocess
import sys
from collections import Counter

from harness import ROOT, report
from release import released

FILES = 2000
PROGRAM = f"""
import pathlib, tempfile, user_files
with tempfile.TemporaryDirectory() as folder:
    for case in user_files.cases({FILES}):
        print(user_files.outcome(case, pathlib.Path(folder))[0])
"""


def outcomes(source):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [source, ROOT / "tests"]))}
    return subprocess.check_output([sys.executable, "-P", "-c", PROGRAM], env=environment, text=True).split()


def beside_the_releases():
    now = outcomes(ROOT)
    report(f"{FILES} files", dict(Counter(now)), set(now) == {"right"})
    for commit in ("4edcc2d", "c6cca2d"):
        then = outcomes(released(commit).name)
        lost = sum(before == "right" != after for before, after in zip(then, now, strict=True))
        report(f"the same at {commit}", f"{dict(Counter(then))}; {lost} lost since", not lost)


if __name__ == "__main__":
    harness.run(accuracy=[beside_the_releases])
