"""Read the sampling errors of the direct estimates, and prepare them for the model."""
