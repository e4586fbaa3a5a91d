// Filter specs and result files. Their formats are in docs/formats.md; every earlier version stays readable.
#include <nlohmann/json.hpp>

#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

using Json = nlohmann::json;

/// A parsed object. Values have no place of their own, so a fault is reported at its key's line.
class Document {
 public:
  explicit Document(const Source& source) : source_(source) {
    check_nesting();
    const auto text = source.text();
    try {
      root = Json::parse(text.begin(), text.end());
    } catch (const Json::parse_error& error) {
      const std::string_view what = error.what();
      source.fail(text.data() + std::min(error.byte - (error.byte > 0 ? 1 : 0), text.size()),
                  "the JSON is malformed: {}",
                  printable(what.substr(std::min(what.size(), what.find(": ") + 2), 200)));
    } catch (const Json::exception&) {
      source.fail(text.data(), "a number in the JSON is too large");
    }
    if (!root.is_object()) source.fail(text.data(), "the JSON must be an object");
    if (const auto version = root.find("format_version"); version != root.end() && *version != 1) {
      fail("format_version", "is not 1, so the file comes from a later release");
    }
  }

  [[nodiscard]] const char* place_of(std::string_view key) const {
    const auto at = source_.text().find(json_string(key));
    return source_.text().data() + (at == std::string_view::npos ? 0 : at);
  }
  [[noreturn]] void fail(std::string_view key, std::string_view cause) const {
    source_.fail(place_of(key), "{} {}", in_quotes(key), cause);
  }

  [[nodiscard]] const Json& list(const Json& object, const char* key) const {
    const auto found = object.find(key);
    if (found == object.end() || !found->is_array()) fail(key, "must be a list");
    return *found;
  }

  [[nodiscard]] Complex number(const Json& value, std::string_view key) const {
    if (value.is_number()) return value.get<double>();
    if (!value.is_array() || value.size() != 2 || !value[0].is_number() || !value[1].is_number())
      fail(key, "must hold numbers, each plain or as [re, im]");
    return {value[0].get<double>(), value[1].get<double>()};
  }

  Json root;

 private:
  void check_nesting() const {
    std::size_t depth = 0;
    bool in_string = false;
    const auto text = source_.text();
    for (std::size_t k = 0; k < text.size(); ++k) {
      const auto c = text[k];
      if (c == '"') in_string = !in_string;
      if (in_string) {
        k += c == '\\' ? 1 : 0;
      } else if (c == '[' || c == '{') {
        if (++depth > deepest_nesting)
          source_.fail(&text[k], "the JSON is nested more than {} deep", deepest_nesting);
      } else if ((c == ']' || c == '}') && depth > 0) {
        --depth;
      }
    }
  }

  const Source& source_;
};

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

std::vector<NamedValue> vector_in_json(const Source& source) {
  const Document document(source);
  const auto& vertices = document.list(document.root, "vertices");
  const auto& vectors = document.list(document.root, "vectors");
  if (vectors.empty()) document.fail("vectors", "is empty: that run found no vector");
  const auto& first = vectors.front();
  if (!first.is_array() || first.size() != vertices.size())
    document.fail("vectors", "must hold a value for each vertex");
  const auto* const place = document.place_of("vertices");
  std::vector<NamedValue> values;
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    if (!vertices[i].is_string()) document.fail("vertices", "must hold strings");
    values.push_back({vertices[i].get<std::string>(), document.number(first[i], "vectors"), place});
  }
  return values;
}

}  // namespace agents::files
