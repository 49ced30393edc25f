# Writes the spdep_* files here (spdep 1.2-7): a grid of 3 x 4 areas, of which the last is an island.
library(spdep)
ids <- sprintf("%05d", 1001 + 2 * (0:11))
grid <- structure(droplinks(cell2nb(3, 4), 12), region.id = ids)
write.nb.gal(grid, "spdep_old.gal")
write.nb.gal(grid, "spdep_new.gal", oldstyle = FALSE, shpfile = "grid", ind = "area")
write.nb.gal(grid, "spdep_new_bare.gal", oldstyle = FALSE)
nb2INLA("spdep.adj", grid)

pairs <- listw2sn(nb2listw(grid, zero.policy = TRUE))
write.sn2gwt(pairs, "spdep.gwt")
write.sn2gwt(pairs, "spdep_named.gwt", shpfile = "grid", ind = "area")
write.sn2dat(pairs, "spdep.dat")
write.csv(pairs, "spdep_sn.csv")

weights <- nb2mat(grid, zero.policy = TRUE)
write.csv(weights, "spdep_matrix.csv")
write.csv2(weights, "spdep_matrix2.csv")
write.table(weights, "spdep_matrix.txt")
write.table(weights, "spdep_bare.txt", row.names = FALSE, col.names = FALSE)
write.csv(weights, "spdep_norows.csv", row.names = FALSE)
colnames(weights) <- ids
write.csv(data.frame(weights), "spdep_frame.csv")
Matrix::writeMM(as(weights, "CsparseMatrix"), "spdep.mtx")
