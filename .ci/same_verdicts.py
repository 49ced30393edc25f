"""Fail unless two scorecards have the same claims and verdicts, and nearly the same numbers."""

import sys

import pandas as pd

expected, found = (pd.read_csv(path) for path in sys.argv[1:])
columns = ["paper", "key", "verdict", "computed"]
# Another build of the linear algebra changes the last digits.
pd.testing.assert_frame_equal(expected[columns], found[columns], rtol=1e-4)
