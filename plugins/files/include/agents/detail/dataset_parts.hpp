#pragma once

#include "agents/detail/parts.hpp"
#include "agents/files.hpp"

// Datasets of which each rank may hold a part.
namespace agents::files {

/// What rank 0 holds, shared evenly.
Dataset dealt(const Engine& engine, const std::optional<Dataset>& whole);
detail::Stretch stretch_of(const Dataset& dataset);
void require_whole(const Dataset& dataset, std::string_view purpose);

/// Where a plot puts the vertices: at the file's coordinates, or else by a layout of the graph.
std::vector<Point> places_of(const Dataset& dataset);
/// The status, the method, its acceleration and the engine, for a caption.
std::string describe_run(const Result& result);

/// As `format_result`, piece by piece. Ranks call it together, and rank 0 takes the pieces.
void stream_result(ResultFormat format, const Result& result, const Dataset& dataset, double read_seconds,
                   const std::function<void(std::string_view)>& take);

}  // namespace agents::files
