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

  [[nodiscard]] std::optional<std::string_view> attribute(std::string_view key) const;
};

class XmlVisitor {
 public:
  virtual ~XmlVisitor() = default;
  virtual void open(const Element& element) = 0;
  /// `text` is what stood since the last tag.
  virtual void close(std::string_view name, std::string_view text, const char* place) = 0;
};

/// Streams a document through Expat. Refuses entity declarations, and so neither expands nor fetches any.
void parse_xml(const Source& source, XmlVisitor& visitor);

}  // namespace agents::files
