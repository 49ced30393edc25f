"""The stages of the study, one module each. Every stage takes all of its data sets."""
