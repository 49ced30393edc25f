"""Write mse.csv: the EBLUP and its second-order MSE for the states of 1980, by other packages.

From the project's root, in an environment with saepy==0.2.0 and samplics==0.6.1:
    python tests/peers/make_mse.py
"""

import numpy as np
import pandas as pd
from saePy.mseFH import mseFH
from samplics.sae import EblupAreaModel
from samplics.utils.types import FitMethod

states = pd.read_csv("data/examples/states_1980.csv").eval("variance = se_pct ** 2")


def by_saepy(method):
    fit = mseFH(
        "undercount_pct ~ black_pct",
        "variance",
        method=method,
        MAXITER=1000,
        PRECISION=1e-12,
        data=states,
    )
    return np.ravel(fit["est"]["EBLUP"]), np.ravel(fit["mse"])


def by_samplics(method):
    design = states[["black_pct"]].to_numpy()
    areas = states.index.to_numpy()
    model = EblupAreaModel(method=FitMethod[method.lower()])
    model.fit(states.undercount_pct, design, areas, states.se_pct, tol=1e-12, maxiter=1000)
    model.predict(X=design, area=areas)
    return [model.area_est[area] for area in areas], [model.area_mse[area] for area in areas]


parts = []
# The ML estimates of samplics differ by up to 9% from those on which metafor and saepy agree.
packages = ("saepy", by_saepy, ["REML", "ML", "FH"]), ("samplics", by_samplics, ["REML", "FH"])
for package, fit, methods in packages:
    for method in methods:
        estimate, mse = fit(method)
        columns = {"package": package, "method": method, "estimate": estimate, "mse": mse}
        parts.append(pd.DataFrame(columns))
pd.concat(parts).to_csv("tests/peers/mse.csv", index=False, float_format="%.10g")
