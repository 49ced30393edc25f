"""Estimate the model variance, and take noise out of the sampling variances."""
