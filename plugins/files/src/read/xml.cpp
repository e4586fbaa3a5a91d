#include "read/xml.hpp"

#include <expat.h>

#include <exception>
#include <memory>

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

  void open(const char* name, const char** pairs) {
    if (++depth_ > deepest_nesting)
      source_.fail(place(), "elements are nested more than {} deep", deepest_nesting);
    attributes_.clear();
    for (; *pairs != nullptr; pairs += 2) attributes_.emplace_back(pairs[0], pairs[1]);
    text_.clear();
    visitor_.open({local_name(name), attributes_, place()});
  }

  void close(const char* name) {
    --depth_;
    visitor_.close(local_name(name), trimmed(text_), place());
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
  return std::nullopt;
}

void parse_xml(const Source& source, XmlVisitor& visitor) { Driver(source, visitor).run(); }

}  // namespace agents::files
