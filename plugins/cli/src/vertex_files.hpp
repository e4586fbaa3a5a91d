#pragma once

#include "request.hpp"

// The files that name a dataset's vertices, by their names or else by their labels. With the `mpi` engine as
// `job`, which keeps no labels, rank 0 reads a file and each rank gets its part.
namespace agents::cli {

Vector vector_of(const std::filesystem::path& path, Dataset& dataset, const Engine* job,
                 MissingVertices missing);
/// The listed vertices have their global numbers.
Signals signals_of(const std::filesystem::path& path, Dataset& dataset, const Engine* job);
/// The request's signals, with the values of `--fixed` put in. It lists the fixed vertices.
Signals right_sides_of(const Request& request, Dataset& dataset, const Engine* job);
std::vector<std::pair<Index, Index>> pairs_of(const std::filesystem::path& path, const Dataset& dataset);

}  // namespace agents::cli
