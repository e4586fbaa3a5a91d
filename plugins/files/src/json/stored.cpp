// Filter specs and result files. Their formats are in docs/formats.md; every earlier version stays readable.
#include "json/document.hpp"
#include "read/readers.hpp"

namespace agents::files {
namespace {

Term read_term(const Document& document, const Json& given) {
  Term term;
  for (const auto& power : document.list(given, "powers")) {
    const auto value = power.is_number() ? power.get<double>() : -1;
    if (value < 0 || value > Filter::max_power || value != std::floor(value)) {
      document.fail("powers",
                    fmt::format("must hold whole numbers from 0 to the limit of {}", Filter::max_power));
    }
    term.powers.push_back(static_cast<std::uint32_t>(value));
  }
  if (!given.contains("coefficient")) document.fail("terms", "must each have a coefficient");
  term.coefficient = document.number(given["coefficient"], "coefficient");
  return term;
}

}  // namespace

FilterSpec parse_filter_spec(const Source& source) {
  const Document document(source);
  FilterSpec spec;
  for (const auto& shift : document.list(document.root, "shifts")) {
    if (!shift.is_string()) document.fail("shifts", "must hold the paths of files");
    spec.shifts.push_back(shift.get<std::string>());
  }
  if (spec.shifts.size() > Filter::max_shifts)
    document.fail("shifts", fmt::format("holds more than the limit of {}", Filter::max_shifts));
  for (const auto& term : document.list(document.root, "terms"))
    spec.terms.push_back(read_term(document, term));
  return spec;
}

std::vector<NamedValues> vectors_in_json(const Source& source, Take take) {
  const Document document(source);
  const auto& vertices = document.list(document.root, "vertices");
  const auto& vectors = document.list(document.root, "vectors");
  if (vectors.empty()) document.fail("vectors", "is empty: that run found no vector");
  const auto* const place = document.place_of("vertices");
  std::vector<NamedValues> rows;
  for (const auto& vertex : vertices) {
    if (!vertex.is_string()) document.fail("vertices", "must hold strings");
    rows.push_back({vertex.get<std::string>(), {}, place});
  }
  for (const auto& vector : vectors) {
    if (!vector.is_array() || vector.size() != vertices.size())
      document.fail("vectors", "must hold a value for each vertex");
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i].values.push_back(document.number(vector[i], "vectors"));
    if (take == Take::first) break;
  }
  return rows;
}

}  // namespace agents::files
