"""The checks of `test_any_input.py` and `test_extremes.py`, on fresh seeds: `endurance.py MINUTES [SEED]`."""

import sys
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[1] / "project"))

import test_any_input
import test_extremes
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

SLOW_SECONDS = 20
tally, faults = Counter(), set()


def try_some(check, name, number):
    @seed(number)
    @settings(
        max_examples=12,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def run(data):
        start = time.process_time()
        tally["answered" if check(name, data) else "refused"] += 1
        assert time.process_time() - start < SLOW_SECONDS, "it took too long"

    try:
        run()
    except Exception as error:
        tally["failed"] += 1
        place = traceback.extract_tb(error.__traceback__)[-1]
        if (key := (place.filename, place.lineno)) not in faults:
            faults.add(key)
            print(f"\n{name}, seed {number}:", *traceback.format_exception(error, limit=-4), flush=True)


if __name__ == "__main__":
    end = time.monotonic() + 60 * float(sys.argv[1])
    for number in count(int(sys.argv[2]) if sys.argv[2:] else 0):
        for name in test_any_input.CALLS:
            if time.monotonic() > end:
                print(dict(tally))
                sys.exit(bool(faults))
            for check in (test_any_input.check, test_extremes.check):
                try_some(check, name, number)
