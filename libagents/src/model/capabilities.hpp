#pragma once

namespace agents::detail {

/// What an engine can do, beyond running a method on vectors and diagonals.
struct Capabilities {
  /// Each vertex is a site, which talks along its links alone. So links can fail and vertices can come and
  /// go, but there are no blocks of vectors and no coarse levels.
  bool vertex_sites = false;
  /// One process holds the whole matrix, and may factorise it.
  bool factors = false;
  /// One site holds all vertices, and may call the user's product.
  bool products = false;
  /// Its sites share the caller's memory, and may call a vertex program.
  bool programs = false;
  /// Its sites run in workers, which get the method as bytes, and may be lost.
  bool workers = false;
};

}  // namespace agents::detail
