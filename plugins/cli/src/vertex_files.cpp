#include "vertex_files.hpp"

#include <fmt/format.h>

#include <set>

#include "agents/detail/dataset_parts.hpp"

namespace agents::cli {
namespace {

template <std::invocable<const Names&, std::size_t> Read>
auto by_names_or_labels(const std::filesystem::path& path, const Dataset& dataset, Read read) {
  try {
    return read(dataset.names(), dataset.size());
  } catch (const InvalidInput& by_names) {
    if (std::set(dataset.labels.begin(), dataset.labels.end()).size() < dataset.size() || path == "-") throw;
    try {
      return read(Names(dataset.labels), dataset.size());
    } catch (const InvalidInput& by_labels) {
      if (std::string_view(by_names.what()) == by_labels.what()) throw;
      throw InvalidInput(
          fmt::format("{}; and by the vertices' labels, {}", by_names.what(), by_labels.what()));
    }
  }
}

template <std::invocable<const Names&, std::size_t> Read>
Signals read_shared(const std::filesystem::path& path, Dataset& dataset, const Engine* job, Read read) {
  if (job == nullptr) return by_names_or_labels(path, dataset, read);
  const auto [ranks, first, total] = files::stretch_of(dataset);
  const auto names = detail::gathered_names(ranks, dataset.names(), dataset.size());
  dataset.notes.push_back(fmt::format("Rank 0 read all of {} and dealt it out.", path.string()));
  auto whole = ranks.is_first() ? read(names, total) : Signals();
  whole.vectors.resize(ranks.allreduce_count(whole.vectors.size()));
  Signals own;
  for (const auto& x : whole.vectors) own.vectors.push_back(detail::dealt(*job, x, dataset.size()));
  std::vector<double> is_listed(ranks.is_first() ? total : 0);
  for (const auto i : whole.listed) is_listed[i] = 1;
  const auto marks = detail::dealt(*job, Vector(std::move(is_listed)), dataset.size());
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] != 0.0) own.listed.push_back(detail::to_index(first + i));
  }
  return own;
}

}  // namespace

Vector vector_of(const std::filesystem::path& path, Dataset& dataset, const Engine* job,
                 MissingVertices missing) {
  const auto read = [&](const Names& names, std::size_t size) {
    return Signals{{read_vector(path, names, size, missing)}};
  };
  return read_shared(path, dataset, job, read).vectors.front();
}

Signals signals_of(const std::filesystem::path& path, Dataset& dataset, const Engine* job) {
  return read_shared(path, dataset, job,
                     [&](const Names& names, std::size_t size) { return read_signals(path, names, size); });
}

Signals right_sides_of(const Request& request, Dataset& dataset, const Engine* job) {
  auto b = request.signals.empty() ? std::vector{Vector(std::vector<double>(dataset.size()))}
                                   : signals_of(request.signals, dataset, job).vectors;
  if (request.fixed.empty()) return {std::move(b)};
  auto [given, fixed] = signals_of(request.fixed, dataset, job);
  if (b.size() == 1) b.resize(given.size(), Vector(b.front()));
  if (given.size() != 1 && given.size() != b.size()) {
    throw InvalidInput(fmt::format("{} has {} values for each vertex, but there are {} right sides",
                                   request.fixed.string(), given.size(), b.size()));
  }
  const auto first = files::stretch_of(dataset).first;
  for (std::size_t j = 0; j < b.size(); ++j) {
    const auto& values = given[j % given.size()];
    if (values.is_complex() && !b[j].is_complex())
      b[j] = {{b[j].real().begin(), b[j].real().end()}, std::vector<double>(values.size())};
    for (const auto vertex : fixed) {
      b[j].real()[vertex - first] = values[vertex - first].real();
      if (b[j].is_complex()) b[j].imag()[vertex - first] = values[vertex - first].imag();
    }
  }
  return {std::move(b), std::move(fixed)};
}

std::vector<std::pair<Index, Index>> pairs_of(const std::filesystem::path& path, const Dataset& dataset) {
  return by_names_or_labels(
      path, dataset, [&](const Names& names, std::size_t size) { return read_pairs(path, names, size); });
}

}  // namespace agents::cli
