#pragma once

#include <nlohmann/json.hpp>

#include "agents/files.hpp"
#include "text/escape.hpp"
#include "text/source.hpp"

namespace agents::files {

using Json = nlohmann::json;

/// A parsed object. Values have no place of their own, so a fault is reported at its key's line.
class Document {
 public:
  enum class Shape : std::uint8_t { object, any };

  explicit Document(const Source& source, Shape shape = Shape::object) : source_(source) {
    // Parsed, it takes several times its bytes.
    check_room(source.name(), 3 * source.text().size());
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
    if (!root.is_object() && !(root.is_array() && shape == Shape::any))
      source.fail(text.data(), "the JSON must be an object");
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

}  // namespace agents::files
