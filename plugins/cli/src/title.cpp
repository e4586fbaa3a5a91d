#include "title.hpp"

#include <fmt/format.h>

#include <array>

#include "summary.hpp"

namespace agents::cli {

std::string title_of(const Request& request) {
  const auto kind = request.matrix_kind();
  const auto file = request.file == "-" ? "standard input" : request.file.filename().string();
  const auto subject =
      fmt::format("{}{}{}{}", !request.polynomial.empty() || !request.filter.empty() ? "a filter on " : "",
                  kind ? fmt::format("the {} of ", to_string(*kind)) : "", file,
                  request.reading.member.empty() ? "" : fmt::format(" ({})", request.reading.member));
  switch (request.command) {
    case Command::centrality: return "Eigenvector centrality of " + subject;
    case Command::pagerank: return "PageRank of " + subject;
    case Command::stationary: return "Stationary distribution of " + subject;
    case Command::fiedler: return "Fiedler vector of " + subject;
    case Command::embed: return fmt::format("Embedding of {}: coordinate 1 of {}", subject, request.pieces);
    case Command::partition: return fmt::format("Partition of {} into {} parts", subject, request.pieces);
    case Command::hits: return "HITS hubs of " + subject;
    case Command::katz:
      return fmt::format("Katz centrality of {}, at attenuation {}", subject, request.attenuation);
    case Command::linsolve: return "Solution of a linear system in " + subject;
    case Command::filter:
      return request.heat ? fmt::format("Heat after time {} under {}", *request.heat, subject)
                          : "Output of " + subject;
    case Command::demo:
      return request.events.empty() ? "Which sensors are inside the spill"
                                    : "Influence in the built-in sensor network";
    default: break;
  }
  const auto value = number(request.eigenvalue.value, 10);
  const std::array<std::string, 8> where{"at " + value,
                                         "near " + value,
                                         "at the largest eigenvalue",
                                         "at the smallest eigenvalue",
                                         "at the eigenvalue of largest magnitude",
                                         "at the rightmost eigenvalue",
                                         "at the leftmost eigenvalue",
                                         "nearest to " + value};
  return fmt::format("Eigenvector of {} {}", subject,
                     where.at(static_cast<std::size_t>(request.eigenvalue.kind)));
}

}  // namespace agents::cli
