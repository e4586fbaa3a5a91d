"""Saves one small weighted digraph into saved/, with each tool that people use.

It needs Debian's python3-pandas, -scipy, -networkx, -igraph, -openpyxl and -xlsxwriter, r-cran-matrix, octave and
gnumeric. The files are committed, so the tests need none of these.
"""
import json
import os
import subprocess
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

NAMES = ["ash", "birch", "cedar", "elm"]
ARCS = [("ash", "birch", 2.5), ("birch", "cedar", 1.0), ("cedar", "ash", 3.0), ("cedar", "elm", 0.5),
        ("elm", "birch", 4.0)]
GRAPH = nx.DiGraph()
GRAPH.add_weighted_edges_from(ARCS)
MATRIX = nx.to_numpy_array(GRAPH)

R = """
m <- matrix(c(%s), 4, byrow = TRUE)
write.csv(m, "r-bare-matrix.csv")
write.table(m, "r-bare-matrix.txt")
names <- c("ash", "birch", "cedar", "elm")
dimnames(m) <- list(names, names)
write.csv(m, "r-matrix.csv")
write.csv2(m, "r-matrix-semicolons.csv")
write.csv(m, "r-matrix-no-rows.csv", row.names = FALSE)
write.table(m, "r-matrix.txt")
write.table(m, "r-matrix.tsv", sep = "\\t", quote = FALSE)
Matrix::writeMM(Matrix::Matrix(m, sparse = TRUE), "r.mtx")
e <- read.csv("pandas-edges-no-index.csv")
write.csv(e, "r-edges.csv")
write.table(e, "r-edges.txt")
names(e) <- c("V1", "V2", "V3")
write.csv2(e, "r-edges-semicolons.csv")
write.table(e, "r-edges-unquoted.txt", quote = FALSE)
"""

OCTAVE = """
A = reshape([%s], 4, 4)'; S = sparse(A); F = single(A); note = 'text'; n = 4; b = ones(4, 1);
Problem = struct('name', 'web', 'A', S, 'b', b, 'Zeros', sparse(4, 4), 'aux', struct('coord', eye(4)));
save -v7 octave-problem.mat Problem
save -v6 octave-v6.mat S note n b
save -v4 octave-v4.mat A
save -v7 octave-single.mat F
save -ascii octave-ascii.mat A
save -text octave-text.txt A
csvwrite('octave.csv', A)
"""


def save_tables() -> None:
    edges = pd.DataFrame(ARCS, columns=["source", "target", "weight"])
    edges.to_csv("pandas-edges.csv")
    edges.to_csv("pandas-edges-no-index.csv", index=False)
    edges.to_csv("pandas-edges-no-header.csv", header=False)
    edges.to_json("pandas-records.json", orient="records")
    edges.to_excel("openpyxl-edges.xlsx", engine="openpyxl")
    edges.to_excel("xlsxwriter-offset.xlsx", engine="xlsxwriter", index=False, startrow=2, startcol=1)
    unnamed = pd.DataFrame(ARCS)
    unnamed.to_csv("pandas-unnamed.csv")
    unnamed.to_csv("pandas-unnamed-no-index.csv", index=False)
    unnamed.to_csv("pandas-unnamed-tabs.txt", sep="\t")
    unnamed.to_excel("openpyxl-unnamed.xlsx", index=False)
    pd.read_csv("pandas-unnamed.csv").to_csv("pandas-saved-twice.csv")
    table = pd.DataFrame(MATRIX, NAMES, NAMES)
    table.to_csv("pandas-matrix.csv")
    table[NAMES[::-1]].to_csv("pandas-matrix-reordered.csv", index_label="tree")
    table.to_csv("pandas-matrix-no-header.csv", header=False)
    table.replace(0, np.nan).to_excel("xlsxwriter-matrix-blanks.xlsx", engine="xlsxwriter")
    Path("pandas-matrix-printed.txt").write_text(table.to_string())
    pd.DataFrame(MATRIX).to_csv("pandas-bare-matrix.csv")
    pd.DataFrame(MATRIX).to_csv("pandas-bare-matrix-no-index.csv", index=False)
    subprocess.run(["ssconvert", "pandas-matrix.csv", "gnumeric-matrix.xlsx"], check=True)
    with pd.ExcelWriter("../several/sheets.xlsx") as book:
        edges.to_excel(book, sheet_name="Roads", index=False)
        pd.DataFrame().to_excel(book, sheet_name="Empty")
        (2 * table).to_excel(book, sheet_name="Twice")


def save_arrays() -> None:
    np.savetxt("numpy-matrix.txt", MATRIX)
    np.savetxt("numpy-complex.txt", MATRIX.astype(complex))
    np.save("numpy.npy", MATRIX)
    np.save("numpy-fortran-big-endian.npy", np.asfortranarray(MATRIX.astype(">f4")))
    np.save("numpy-half.npy", MATRIX.astype("f2"))
    np.save("numpy-edges.npy", np.array([(NAMES.index(u), NAMES.index(v), w) for u, v, w in ARCS]))
    np.savez_compressed("numpy.npz", a=MATRIX.astype("c8"))
    np.savez("../several/arrays.npz", once=MATRIX, twice=(2 * MATRIX).astype("i2"))
    sparse = scipy.sparse.csr_matrix(MATRIX)
    for layout in ["csr", "csc", "coo", "dia"]:
        scipy.sparse.save_npz(f"scipy-{layout}.npz", sparse.asformat(layout), compressed=layout != "coo")
    scipy.sparse.save_npz("scipy-bsr.npz", sparse.tobsr((2, 2)))
    scipy.io.savemat("scipy.mat", {"W": sparse}, do_compression=True)
    scipy.io.savemat("../several/variables.mat", {"once": MATRIX, "twice": 2 * sparse, "turned": 1j * sparse})
    scipy.io.hb_write("scipy.rb", sparse.tocsc())
    scipy.io.mmwrite("scipy.mtx", sparse)


def save_graphs() -> None:
    nx.write_gexf(GRAPH, "networkx.gexf")
    nx.write_graphml(GRAPH, "networkx.graphml")
    nx.write_pajek(GRAPH, "networkx.net")
    nx.write_gml(GRAPH, "networkx.gml")
    nx.write_edgelist(GRAPH, "networkx.edgelist")
    for name, convert in [("node-link", nx.node_link_data), ("cytoscape", nx.cytoscape_data),
                          ("adjacency", nx.adjacency_data)]:
        Path(f"networkx-{name}.json").write_text(json.dumps(convert(GRAPH)))
    other = igraph.Graph.TupleList(ARCS, directed=True, weights=True)
    other.write_graphml("igraph.graphml")
    other.write_lgl("igraph.lgl")
    other.write_ncol("igraph.ncol")
    other.write_dimacs("igraph.dimacs", 0, 3, "weight")


if __name__ == "__main__":
    for folder in ["several", "saved"]:
        (Path(__file__).parent / folder).mkdir(exist_ok=True)
    os.chdir(Path(__file__).parent / "saved")
    save_tables()
    save_arrays()
    save_graphs()
    values = ", ".join(str(value) for value in MATRIX.flat)
    subprocess.run(["Rscript", "-"], input=R % values, text=True, check=True)
    subprocess.run(["octave-cli", "--eval", OCTAVE % values], check=True)
