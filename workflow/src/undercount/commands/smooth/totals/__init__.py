"""Benchmark the smoothed values, and estimate their totals and differences."""
