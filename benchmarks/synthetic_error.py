"""The areas' intervals, the loss of shares and the seats' probabilities, when areas differ.

These are simulations on the validation's censuses, so the figures do not depend on the machine.
"""

from measuring import row
from undercount.studies.validation import synthetic_error, tables
from undercount.studies.validation.design import AREA_SCENARIOS

SEED = 1990
SURVEYS = 60
NARROW = "Factors' errors alone"
# The widest half-widths that are accepted, in percent, where areas differ by 0, 1 and 2 points.
WIDEST = {"With synthetic error": (1.8, 2.64, 4.68), "With area factors": (1.68, 2.16, 2.76)}


def main() -> None:
    scores = [synthetic_error.run(name, SEED, list(range(SURVEYS))) for name in AREA_SCENARIOS]
    means = tables.synthetic_error(scores).set_index(["method", "true_area_sd"])
    for method, limits in WIDEST.items():
        for sd, widest in zip(AREA_SCENARIOS.values(), limits, strict=True):
            coverage, half_width = means.loc[(method, sd), ["coverage_pct", "half_width_pct"]]
            name = f"{method}, areas differing by {sd:g}: coverage and half-width"
            met = coverage >= 90 and half_width <= widest
            row(name, f"{coverage:.0f}%, {half_width:.2f}%", f"90%, {widest}%", met)
    ratio = means.share_loss["With area factors", 2] / means.share_loss[NARROW, 2]
    row(
        "Loss of shares with area factors over that without, at 2",
        f"{ratio:.2f}",
        "0.5",
        ratio < 0.5,
    )

    moves = tables.seats_and_verdicts(scores).query("method != @NARROW")
    true = moves.true_certain_moves.sum()
    certain = moves.certain_moves.sum()
    row(
        "Seat moves given over 99% that are true",
        f"{true} of {certain}",
        "97%",
        true >= 0.97 * certain,
    )


if __name__ == "__main__":
    main()
