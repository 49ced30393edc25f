"""Share out the seats, and compare them with a baseline and with what errors could do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.commands.apportion.ingest import Areas, are_seats, qualified_areas, read_areas
from undercount.commands.apportion.options import ApportionOptions
from undercount.commands.apportion.result import ApportionFit, ApportionResult
from undercount.commands.apportion.summary import closest_calls, headline, rule_in_words
from undercount.commands.apportion.warning_codes import ApportionWarning
from undercount.commands.census import as_written
from undercount.commands.result import input_paths
from undercount.errors import Alert, listing
from undercount.stats.census.seats import Apportionment, Rule, apportion_exactly, chances
from undercount.stats.census.seats.apportionment import MOST_SEARCHED_AREAS, has_margins
from undercount.stats.numerics.matrices import Array


def share_seats(options: ApportionOptions) -> ApportionResult:
    rule = Rule(options.method, options.seats, options.minimum, options.threshold or 0.0)
    areas = read_areas(options, rule)
    outcome = apportion_exactly(areas.population, rule, areas.ids.tolist())
    _report_ties(areas, outcome, options.population)
    _report_threshold(areas, rule)
    _report_minimum(areas, rule, outcome.seats)
    if not has_margins(rule, len(areas.ids)):
        areas.notes.append(
            "to_gain and to_lose are empty. With --method hamilton or --threshold, they are "
            f"found only for up to {MOST_SEARCHED_AREAS:,} areas."
        )
    seats = pd.DataFrame(
        {
            "id": areas.ids,
            "population": as_written(areas.population),
            "seats": outcome.seats,
            "to_gain": pd.array(outcome.to_gain, "Int64"),
            "to_lose": pd.array(outcome.to_lose, "Int64"),
        }
    )
    reference = outcome.seats
    if areas.baseline is not None:
        reference = _baseline_seats(areas, areas.baseline, rule, str(options.baseline))
        seats = seats.assign(baseline_seats=reference, change=outcome.seats - reference)
    if areas.error_root is not None:
        seats["p_gain"], seats["p_lose"] = chances(
            areas.population, areas.error_root, reference, rule, options.draws, options.seed
        )
    seats["tied"] = outcome.tied
    fit: ApportionFit = {
        "areas": len(seats),
        "tied": areas.ids[outcome.tied].tolist(),
        "options": options.record(),
        "notes": areas.notes,
        "warnings": areas.warnings,
    }
    summary = [
        headline(seats, options.population, options.baseline),
        rule_in_words(len(seats), rule.method, rule.minimum, rule.threshold),
        *closest_calls(seats),
    ]
    return ApportionResult({"seats": seats}, fit, "\n".join(summary), input_paths(options.files()))


def _baseline_seats(areas: Areas, baseline: Array, rule: Rule, column: str) -> Array:
    if are_seats(baseline, rule.seats):
        return baseline.astype(int)
    outcome = apportion_exactly(baseline, rule, areas.ids.tolist(), with_margins=False)
    _report_ties(areas, outcome, column)
    return outcome.seats


def _report_ties(areas: Areas, outcome: Apportionment, column: str) -> None:
    if outcome.tied.any():
        text = (
            f"By '{column}', there is an exact tie for the last {outcome.won_tie.sum()} seat(s) "
            f"among {listing(areas.ids[outcome.tied])}. The method cannot settle it. The table "
            f"favours {listing(areas.ids[outcome.won_tie])}, only because that id sorts first: "
            "apply your own rule."
        )
        areas.warnings.append(Alert(ApportionWarning.TIED_SEAT, text))


def _report_threshold(areas: Areas, rule: Rule) -> None:
    if rule.threshold:
        below = areas.ids[~qualified_areas(areas.population, rule)]
        areas.notes.append(
            f"Below {rule.threshold:g}% of the total, and so without a seat: "
            f"{listing(below, 20) or 'none'}."
        )


def _report_minimum(areas: Areas, rule: Rule, seats: Array) -> None:
    """Say so if the minimum decided a seat. A minimum of one may be there only by default."""
    if rule.minimum == 0 or not (seats == rule.minimum).any():
        return
    without = replace(rule, minimum=0)
    earned = apportion_exactly(areas.population, without, areas.ids.tolist(), with_margins=False)
    if np.array_equal(earned.seats, seats):
        return
    text = (
        f"--minimum {rule.minimum} decided {np.maximum(seats - earned.seats, 0).sum():,} seat(s). "
        f"They went to {listing(areas.ids[seats > earned.seats])}, at the cost of "
        f"{listing(areas.ids[seats < earned.seats])}."
    )
    if rule.minimum > 1:
        areas.notes.append(text)
    else:
        text += " If the rows are parties, give --minimum 0, and perhaps --threshold."
        areas.warnings.append(Alert(ApportionWarning.MINIMUM_DECIDED_SEATS, text))
