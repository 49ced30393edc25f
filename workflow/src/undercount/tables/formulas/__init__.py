"""Turn a model formula and a table into a design matrix."""
