#pragma once

#include <nlohmann/json.hpp>
#include <utility>

#include "agents/files.hpp"
#include "text/escape.hpp"
#include "text/source.hpp"

namespace agents::files {

using Json = nlohmann::json;

/// A parsed object. Values have no place of their own, so a fault is reported at its key's line.
class Document {
 public:
  /// Our own files are objects with a format version. Other programs' may be lists, may have versions of
  /// their own, and may hold Python's NaN and Infinity.
  enum class Origin : std::uint8_t { own, foreign };

  explicit Document(const Source& source, Origin origin = Origin::own) : source_(source) {
    // Parsed, it takes several times its bytes.
    check_room(source.name(), 3 * source.text().size());
    const auto text = source.text();
    const auto non_finite = scan();
    // Such words are parsed as strings, which are refused where a number is needed.
    std::string quoted;
    if (origin == Origin::foreign && !non_finite.empty()) {
      const auto* from = text.begin();
      for (const auto word : non_finite)
        quoted.append(std::exchange(from, word.end()), word.begin())
            .append(1, '"')
            .append(word)
            .append(1, '"');
      quoted.append(from, text.end());
    }
    try {
      root = Json::parse(quoted.empty() ? text : quoted);
    } catch (const Json::parse_error& error) {
      auto at = error.byte - (error.byte > 0 ? 1 : 0);
      for (const auto word : non_finite)
        at -= !quoted.empty() && std::cmp_less(word.end() - text.begin(), at) ? 2 : 0;
      const std::string_view what = error.what();
      source.fail(text.data() + std::min(at, text.size()), "the JSON is malformed: {}",
                  printable(what.substr(std::min(what.size(), what.find(": ") + 2), 200)));
    } catch (const Json::exception&) {
      source.fail(text.data(), "a number in the JSON is too large");
    }
    if (!root.is_object() && !(root.is_array() && origin == Origin::foreign))
      source.fail(text.data(), "the JSON must be an object");
    if (const auto version = root.find("format_version");
        origin == Origin::own && version != root.end() && *version != 1) {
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
  /// Checks the nesting, and finds the words NaN, Infinity and -Infinity outside strings.
  [[nodiscard]] std::vector<std::string_view> scan() const {
    std::vector<std::string_view> non_finite;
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
      } else if (c == 'N' || c == 'I' || c == '-') {
        for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
          if (text.substr(k).starts_with(word))
            k += non_finite.emplace_back(text.substr(k, word.size())).size() - 1;
        }
      }
    }
    return non_finite;
  }

  const Source& source_;
};

}  // namespace agents::files
