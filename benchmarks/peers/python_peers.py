"""Print the seconds and the first estimate of one REML fit with MSE: python_peers.py PEER CSV"""

import sys
import time

import numpy as np
import pandas as pd

peer, table = sys.argv[1], pd.read_csv(sys.argv[2])
if peer == "saepy":
    from saePy.mseFH import mseFH

    start = time.perf_counter()
    fit = mseFH("y ~ x1+x2+x3+x4", "v", method="REML", data=table)
    first = np.ravel(fit["est"]["EBLUP"])[0]
else:
    from samplics.sae import EblupAreaModel
    from samplics.utils.types import FitMethod

    design, areas = table[["x1", "x2", "x3", "x4"]].to_numpy(), table.index.to_numpy()
    start = time.perf_counter()
    model = EblupAreaModel(method=FitMethod.reml)
    model.fit(yhat=table.y, X=design, area=areas, error_std=np.sqrt(table.v))
    model.predict(X=design, area=areas)
    first = model.area_est[0]
print(time.perf_counter() - start, first)
