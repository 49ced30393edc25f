"""How the report introduces the study."""

TITLE = "Keller"
SUBJECT = "Variation between blocks in 2000"
FULL_TITLE = (
    "Using Markov chain Monte Carlo for modeling correct enumeration and match rate variability"
)
QUESTION = (
    "Does the share of census records that are correct vary from block to block by more than "
    "chance? Using the survey that followed the 2000 US census, the paper compares a model in "
    "which all blocks are alike with one that gives each block a random effect."
)
WHAT_WE_DID = (
    "The blocks' data are not public. We made synthetic blocks that match the paper's Tables 1.A "
    "and 1.B, fitted both models to them, and compared the resulting intervals with its Table 2.B. "
    "We also tried a rule with no model, to see how easy that table is to match."
)
