#include "read/xml.hpp"

#include <expat.h>

#include <array>
#include <exception>
#include <memory>

#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

class Driver {
 public:
  Driver(const Source& source, XmlVisitor& visitor)
      : source_(source), visitor_(visitor), document_(trimmed(source.text())) {
    if (!parser_) throw std::bad_alloc();
    auto* const parser = parser_.get();
    XML_SetUserData(parser, this);
    XML_SetElementHandler(
        parser,
        [](auto* self, const char* name, const char** pairs) {
          guarded(self, [&](Driver& d) { d.open(name, pairs); });
        },
        [](auto* self, const char* name) { guarded(self, [&](Driver& d) { d.close(name); }); });
    XML_SetCharacterDataHandler(parser, [](auto* self, const char* text, int length) {
      guarded(self, [&](Driver& d) { d.text_.append(text, static_cast<std::size_t>(length)); });
    });
    XML_SetSkippedEntityHandler(parser, [](auto* self, auto... /*entity*/) {
      guarded(self, [](Driver& d) { d.refuse_entities({d.place(), d.document_.end()}); });
    });
    XML_SetEntityDeclHandler(parser, [](auto* self, auto... /*declaration*/) {
      guarded(self, [](Driver& d) { d.source_.fail(d.place(), "entity declarations are not allowed"); });
    });
  }

  void run() {
    auto rest = document_;
    do {
      const auto chunk = rest.substr(0, std::size_t{1} << 24);
      rest.remove_prefix(chunk.size());
      if (XML_Parse(parser_.get(), chunk.data(), static_cast<int>(chunk.size()), rest.empty() ? 1 : 0) ==
          XML_STATUS_OK)
        continue;
      if (error_) std::rethrow_exception(error_);
      const auto code = XML_GetErrorCode(parser_.get());
      if (code == XML_ERROR_UNDEFINED_ENTITY) refuse_entities({place(), document_.end()});
      const bool early_end = code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN;
      source_.fail(place(), "the XML is {}: {}", early_end ? "cut short" : "malformed",
                   XML_ErrorString(code));
    } while (!rest.empty());
  }

 private:
  /// No exception may pass through Expat, which is C.
  template <class UserData, std::invocable<Driver&> Step>
  static void guarded(UserData* self, Step step) {
    auto& driver = *static_cast<Driver*>(self);
    if (driver.error_) return;
    try {
      step(driver);
    } catch (...) {
      driver.error_ = std::current_exception();
      XML_StopParser(driver.parser_.get(), XML_FALSE);
    }
  }

  [[nodiscard]] const char* place() const {
    return document_.data() +
           std::clamp<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0, std::ssize(document_));
  }

  void refuse_entities(std::string_view markup) const {
    for (auto at = markup.find('&'); at != std::string_view::npos; at = markup.find('&', at + 1)) {
      const auto entity = markup.substr(at, markup.substr(at).find(';') + 1);
      const std::array<std::string_view, 5> known{"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
      if (!entity.starts_with("&#") && std::ranges::count(known, entity) == 0)
        source_.fail(entity.data(), "the entity {} is not one of XML's own; write the character itself",
                     in_quotes(entity));
    }
  }

  void open(const char* name, const char** pairs) {
    // Under an external DTD, Expat drops an unknown entity from an attribute and tells no handler.
    refuse_entities(std::string_view(place(), document_.end())
                        .substr(0, static_cast<std::size_t>(XML_GetCurrentByteCount(parser_.get()))));
    if (++depth_ > deepest_nesting)
      source_.fail(place(), "elements are nested more than {} deep", deepest_nesting);
    attributes_.clear();
    for (; *pairs != nullptr; pairs += 2) attributes_.emplace_back(pairs[0], pairs[1]);
    visitor_.open({local_name(name), attributes_, place(), source_, text_});
    text_.clear();
  }

  void close(const char* name) {
    --depth_;
    visitor_.close(local_name(name), text_, place());
    text_.clear();
  }

  const Source& source_;
  XmlVisitor& visitor_;
  std::string_view document_;
  // The text is UTF-8 by now, whatever the document declares.
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"), XML_ParserFree};
  std::vector<std::pair<std::string_view, std::string_view>> attributes_;
  std::string text_;
  std::size_t depth_ = 0;
  std::exception_ptr error_;
};

}  // namespace

std::optional<std::string_view> Element::attribute(std::string_view key) const {
  for (const auto& [given, value] : attributes) {
    if (same_word(given, key)) return value;
  }
  for (const auto& [given, value] : attributes) {
    if (!given.starts_with("xml") && given.ends_with(key) && local_name(given) == key) return value;
  }
  return std::nullopt;
}

std::string Element::required(std::string_view key) const {
  const auto value = attribute(key);
  if (!value) source.fail(place, "the {} has no {}", name, key);
  return std::string(*value);
}

std::optional<std::string_view> root_of(const Source& source) {
  auto text = trimmed(source.text());
  const bool is_declared = text.starts_with("<?xml") || text.starts_with("<!");
  for (; text.starts_with("<?") || text.starts_with("<!"); text = trimmed(text)) {
    const std::string_view closing = text.starts_with("<!--") ? "-->" : ">";
    text.remove_prefix(std::min(text.size(), std::min(text.size(), text.find(closing)) + closing.size()));
  }
  const auto name =
      text.starts_with('<') ? local_name(text.substr(1, text.find_first_of(" \t\n/>") - 1)) : "";
  return is_declared || is_one_of(name, {"graphml", "gexf"}) ? std::optional(name) : std::nullopt;
}

void parse_xml(const Source& source, XmlVisitor& visitor) { Driver(source, visitor).run(); }

}  // namespace agents::files
