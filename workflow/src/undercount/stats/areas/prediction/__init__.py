"""Predict each area's true value, with its error, and benchmark the predictions."""
