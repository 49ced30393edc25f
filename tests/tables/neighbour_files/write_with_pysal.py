"""Write the pysal_* files here: a grid of 3 x 4 areas, of which the last is an island."""

import libpysal
import numpy as np
import pandas as pd

grid = libpysal.weights.lat2W(3, 4).neighbors
for name, ids in ("ids", [f"{1001 + 2 * i:05d}" for i in range(12)]), ("zero", range(12)):
    neighbours = {ids[i]: [ids[j] for j in grid[i] if 11 not in (i, j)] for i in range(12)}
    weights = libpysal.weights.W(neighbours)
    for suffix in "gal", "gwt", "mtx", "dat":
        file = libpysal.io.open(f"pysal_{name}.{suffix}", "w")
        file.write(weights)
        file.close()
    weights.to_adjlist(drop_islands=False).to_csv(f"pysal_{name}_adjlist.csv")
    graph = libpysal.graph.Graph.from_W(weights)
    graph.adjacency.to_csv(f"pysal_{name}_graph.csv")
    graph.to_gal(f"pysal_{name}_graph.gal")
    graph.to_gwt(f"pysal_{name}_graph.gwt")
pd.DataFrame(weights.full()[0]).to_csv("pysal_full.csv")
np.savetxt("pysal_full.txt", weights.full()[0])
