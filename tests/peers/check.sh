#!/usr/bin/env bash
# check.sh BUILD_DIR [PYTEST_OPTION...]: runs other projects' installed tests with our functions in place of theirs.
set -euo pipefail
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
build=$(realpath "$1")
options=("${@:2}")
export PYTHONPATH=$build/python:$here PYTHONDONTWRITEBYTECODE=1 NUMBA_CACHE_DIR=$build/numba
status=0
suite() {
  echo "== $1"
  (cd "$build" && /usr/bin/python3 -m pytest -c /dev/null -p no:cacheprovider -p stand_in --quiet --tb=no \
    --disable-warnings "${options[@]}" "${@:2}") || status=1
}

suite SciPy --pyargs scipy.sparse.linalg._eigen.arpack.tests.test_arpack
suite NetworkX --pyargs networkx.algorithms.link_analysis.tests.test_{pagerank,hits} \
  networkx.algorithms.centrality.tests.test_{eigenvector,katz}_centrality \
  networkx.linalg.tests.test_algebraic_connectivity networkx.algorithms.tests.test_distance_measures::TestResistanceDistance
suite scikit-learn --pyargs sklearn.manifold.tests.test_{spectral_embedding,locally_linear,isomap} \
  sklearn.cluster.tests.test_{spectral,bicluster} sklearn.decomposition.tests.test_kernel_pca
suite UMAP "$here/test_umap.py"
exit $status
