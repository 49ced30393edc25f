"""The processor time of the validation's scenarios, against the last release.

A few draws of each scenario and model stand for the default numbers of them. The two versions take
turns, so that both meet the same load on the machine.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from last_release import RELEASE, checkout
from measuring import HERE, row

SEED = 1990
SURVEYS = 40
MODEL_DRAWS = 400
TURNS = 4


def projected_seconds(turn: int) -> float:
    """Time one survey of each scenario and five draws of each model, and scale them up."""
    from undercount.studies.validation import design, own_models, sex_ratios, surveys

    # The workflow's jobs do this, though the release's do not.
    with suppress(ImportError):
        from undercount.garbage import collect_garbage_seldom

        collect_garbage_seldom()
    # Loading the libraries is no part of a draw.
    surveys.run("accurate", SEED, [SURVEYS])
    own_models.run("keller", SEED, [MODEL_DRAWS])
    work = [
        (surveys.run, design.SCENARIOS, [turn], SURVEYS),
        (sex_ratios.run, design.SEX_RATIO_SCENARIOS, [turn], SURVEYS),
        (own_models.run, design.OWN_MODELS, list(range(5 * turn, 5 * turn + 5)), MODEL_DRAWS),
    ]
    total = 0.0
    for run, names, numbers, count in work:
        start = time.process_time()
        for name in names:
            run(name, SEED, numbers)
        total += (time.process_time() - start) * count / len(numbers)
    return total


def with_library_of(project: Path, turn: int) -> float:
    environment = os.environ | {"PYTHONPATH": str(project / "workflow" / "src")}
    return float(subprocess.check_output([sys.executable, __file__, str(turn)], env=environment))


def main() -> None:
    before = now = 0.0
    with checkout() as release:
        for turn in range(TURNS):
            before += with_library_of(release, turn) / TURNS
            now += with_library_of(HERE.parent, turn) / TURNS
    measured = f"{before / now:.2f}x as fast ({now:.0f} s against {before:.0f} s)"
    row(f"The validation's scenarios of {RELEASE}, against it", measured, "2x", before >= 2 * now)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(projected_seconds(int(sys.argv[1])))
    else:
        main()
