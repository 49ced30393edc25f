"""Read the printed Table 4, and add the groups' covariates."""

import numpy as np
import pandas as pd

from undercount.commands.options import Options
from undercount.errors import InputError
from undercount.studies.isaki2000.groups import GROUP_COUNT, LABELS, REGIONS, VALUES
from undercount.tables.reading import read_table


def ingest(path: str) -> pd.DataFrame:
    table = read_table(path, LABELS + VALUES, Options())
    table.ids("group")
    if len(table) != GROUP_COUNT:
        raise InputError(f"{path}: Table 4 has {GROUP_COUNT} groups, not {len(table)}.")
    frame = pd.DataFrame({name: table.labels(name).values for name in LABELS})
    frame["group"] = table.numbers("group").astype(int)
    frame = frame.assign(**{name: table.numbers(name) for name in VALUES})
    indicators = {
        "renter": frame.tenure == "renter",
        "black": frame.race == "black",
        "hispanic": frame.race == "nonblack_hispanic",
        "large_urban": frame.place == "large_urban",
        "other_urban": frame.place == "other_urban",
    }
    frame = frame.assign(**{name: column.astype(float) for name, column in indicators.items()})
    # The paper uses census shares for groups that span the regions; those are not printed.
    for region in REGIONS:
        frame[region] = np.where(frame.region == "us", 0.25, frame.region == region)
    # Nor are the counts. A group's sampling variance is taken to fall with its size.
    census = frame.direct_se_pct**-2
    minority = np.where(frame.race == "white", "nonminority", "minority")
    return frame.assign(minority=minority, census=census / census.sum())
