#pragma once

#include <numeric>

#include "solve/inquiry.hpp"

// What the ready-made questions share.
namespace agents::detail {

enum class Answers : std::uint8_t { one, several };

/// `details` adds the question's own parameters to a checkpoint's fingerprint.
inline Inquiry begin_question(const Engine& engine, const Graph& graph, const Options& options,
                              std::string_view name, Answers answers,
                              const std::function<void(Fingerprint&)>& details) {
  require_automatic(options, name);
  if (answers == Answers::one && options.count > 1) refuse(name, " gives one vector, so it takes no count");
  return {engine, options, graph.size(), graph.names(), [&](Fingerprint& print) {
            print.add(std::span(name));
            add_to(print, *Access::data(graph).weights);
            if (details) details(print);
          }};
}

/// Non-negative weights, not all 0, divided by their sum.
inline Vector as_distribution(std::vector<double> weights) {
  const auto total = static_cast<double>(std::accumulate(weights.begin(), weights.end(), 0.0L));
  for (auto& weight : weights) weight /= total;
  return weights;
}

}  // namespace agents::detail
