"""How the report introduces the study."""

TITLE = "Validation"
SUBJECT = "The methods against a known truth"
QUESTION = "Which method brings a census closest to the truth, and when does adjusting do harm?"
WHAT_WE_DID = (
    "We made synthetic censuses whose true counts are known, and drew a survey from each. Every "
    "method then estimated the counts from that survey, and we measured its errors and how often "
    "its intervals held the truth."
)
