#pragma once

#include <span>
#include <utility>

#include "text/source.hpp"

namespace agents::files {

struct Element {
  /// Without its namespace prefix.
  std::string_view name;
  std::span<const std::pair<std::string_view, std::string_view>> attributes;
  const char* place;
  const Source& source;
  /// The text since the last tag.
  std::string_view before;

  /// Also by its name without a prefix.
  [[nodiscard]] std::optional<std::string_view> attribute(std::string_view key) const;
  /// Refuses an element that lacks it.
  [[nodiscard]] std::string required(std::string_view key) const;
};

class XmlVisitor {
 public:
  virtual ~XmlVisitor() = default;
  virtual void open(const Element& element) = 0;
  /// `text` is what stood since the last tag.
  virtual void close(std::string_view /*name*/, std::string_view /*text*/, const char* /*place*/) {}
};

/// The name of the first element, if the text begins as XML does.
std::optional<std::string_view> root_of(const Source& source);

/// Streams a document through Expat. It knows only XML's five entities, and neither expands nor fetches
/// others.
void parse_xml(const Source& source, XmlVisitor& visitor);

}  // namespace agents::files
