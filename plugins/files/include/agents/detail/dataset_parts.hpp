#pragma once

#include "agents/detail/parts.hpp"
#include "agents/files.hpp"

// Datasets of which each rank may hold a part.
namespace agents::files {

/// What rank 0 holds, shared evenly.
Dataset dealt(const Engine& engine, const std::optional<Dataset>& whole);
detail::Stretch stretch_of(const Dataset& dataset);
void require_whole(const Dataset& dataset, std::string_view purpose);

/// As `format_result`, piece by piece. Ranks call it together, and rank 0 takes the pieces.
void stream_result(ResultFormat format, const Result& result, const Dataset& dataset, double read_seconds,
                   const std::function<void(std::string_view)>& take);

}  // namespace agents::files
