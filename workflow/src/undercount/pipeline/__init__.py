"""What the Snakemake rules need: running a step, storing its value, tracking its code."""
