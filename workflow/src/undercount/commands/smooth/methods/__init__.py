"""One module for each way to treat the model variance.

Each has a function ``estimate_variance(problem)``. It returns a ``Variance``, whose ``fitted``
is the module's own subclass of ``FittedModel`` and makes the prediction.
"""
