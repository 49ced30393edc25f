"""How the report introduces the study."""

TITLE = "Our analysis of the 1980 data (not Cressie's)"
SUBJECT = "Outliers, neighbours and seats"
QUESTION = (
    "Cressie found an outlier in his Table 1, and asked for models in which neighbouring states "
    "are alike. Do such models change the estimates? And which seats in the House of "
    "Representatives would have moved if the census had been adjusted?"
)
WHAT_WE_DID = (
    "We fitted those models to his real data, and shared out the seats again. No result here is "
    "his, or replicates one. The counts are rounded and leave out people in institutions, so they "
    "are not the official ones. Nothing here allows for bias in the 1980 survey."
)
