"""Share out the seats of a legislature in proportion to population.

References
----------
Balinski, M. L. and Young, H. P. (1982). Fair Representation: Meeting the Ideal of One Man, One
Vote. Yale University Press.
"""

from undercount.stats.census.seats.apportionment import (
    Apportionment,
    apportion_exactly,
    apportion_many,
    chances,
)
from undercount.stats.census.seats.rules import Rule

__all__ = ["Apportionment", "Rule", "apportion_exactly", "apportion_many", "chances"]
