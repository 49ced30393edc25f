"""How the report introduces the study."""

TITLE = "Cressie (1989)"
SUBJECT = "US states in 1980"
FULL_TITLE = "Empirical Bayes estimation of undercount in the decennial census"
QUESTION = (
    "How many people did the 1980 census miss in each US state? A survey gave a figure for three "
    "groups in each state, but too noisy to use. The paper moves each figure part of the way "
    "toward the national average for its group. The noisier a group's figures, the further they "
    "move."
)
WHAT_WE_DID = (
    "The paper prints all the data that it uses, in its Table 1. We read that table, fitted the "
    "paper's model to it, and compared our results with the printed ones. We also computed what "
    "the paper proposes but does not carry out."
)
