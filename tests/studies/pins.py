"""Compare a run's scorecards with our own pinned value of every claim, or renew the pins.

A verdict allows for the paper's rounding and simulation error, so a wrong formula can leave it
unchanged. A pin allows only for another processor. Pins hold at the default settings.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

PINS = Path(__file__).with_suffix("")
PINNED = ["verdict", "holds_under", "reversed_by", "computed", "tolerance", "measure"]
# A number may move by this share of itself, plus this share of its claim's tolerance.
OF_VALUE, OF_TOLERANCE = 1e-6, 1e-3
# A tolerance, or the measure behind a statement, may move by this share of itself.
OF_OTHERS = 1e-3


def papers():
    return sorted(path.stem for path in PINS.glob("*.csv"))


def _read(path):
    texts = ["holds_under", "reversed_by"]
    frame = pd.read_csv(path, index_col="key", dtype=dict.fromkeys(texts, str))[PINNED]
    return frame.fillna(dict.fromkeys(texts, ""))


def drift(results, paper):
    """One line for each thing in the paper's scorecard that is not as pinned, verdicts first."""
    ours, pins = _read(Path(results, paper, "scorecard.csv")), _read(PINS / f"{paper}.csv")
    lines = [f"{key}: not in both files" for key in ours.index.symmetric_difference(pins.index)]
    ours, pins = ours.align(pins, join="inner")
    for name in PINNED:
        new, old = ours[name], pins[name]
        same = (new == old) | (new.isna() & old.isna())
        if name == "computed":
            same |= (new - old).abs() <= OF_VALUE * old.abs() + OF_TOLERANCE * pins.tolerance
        elif name in ("tolerance", "measure"):
            same |= (new - old).abs() <= OF_OTHERS * old.abs() + 1e-9
        lines += [f"{key}: {name} {new[key]}, pinned {old[key]}" for key in ours.index[~same]]
    return lines


def renew(results, paper):
    ours = _read(Path(results, paper, "scorecard.csv"))
    ours.to_csv(PINS / f"{paper}.csv", float_format="%.8g", lineterminator="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help="default: every paper in the results")
    parser.add_argument("--results", default="results", type=Path)
    parser.add_argument("--renew", action="store_true", help="pin the values of this run")
    arguments = parser.parse_args()
    scored = sorted(path.parent.name for path in arguments.results.glob("*/scorecard.csv"))
    if missing := set(arguments.papers or scored or papers()) - set(scored):
        sys.exit(f"{arguments.results} has no scorecard of {', '.join(sorted(missing))}.")
    drifted = False
    for paper in arguments.papers or scored:
        lines = drift(arguments.results, paper) if paper in papers() else ["it has no pins"]
        print(f"{paper}: {len(lines)} change(s)", *lines, sep="\n  ")
        if arguments.renew and lines:
            renew(arguments.results, paper)
        drifted |= bool(lines)
    sys.exit(drifted and not arguments.renew)


if __name__ == "__main__":
    main()
