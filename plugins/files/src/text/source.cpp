#include "text/source.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "agents/detail/loops.hpp"
#include "agents/files.hpp"
#include "text/unicode.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

std::string to_utf8(std::string_view name, std::string& bytes, const char* encoding) {
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> converter(
      iconv_open("UTF-8", encoding),
      [](iconv_t handle) { return reinterpret_cast<std::intptr_t>(handle) == -1 ? 0 : iconv_close(handle); });
  if (reinterpret_cast<std::intptr_t>(converter.get()) == -1)
    refuse_file(name, fmt::format("this system cannot convert {}", encoding));
  std::string text;
  std::string chunk(std::size_t{1} << 18, '\0');
  auto* in = bytes.data();
  for (auto left = bytes.size(); left > 0;) {
    auto* out = chunk.data();
    auto room = chunk.size();
    const bool bad =
        iconv(converter.get(), &in, &left, &out, &room) == static_cast<std::size_t>(-1) && errno != E2BIG;
    text.append(chunk, 0, chunk.size() - room);
    if (bad)
      refuse_file(fmt::format("{}:{}", name, std::ranges::count(text, '\n') + 1),
                  fmt::format("the text is neither UTF-8 nor valid {}", encoding));
  }
  return text;
}

/// By the byte-order mark, or by the zero bytes of a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() >= 4 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes.size() >= 4 && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0) return "UTF-16BE";
  return nullptr;
}

/// What an XML declaration names, unless that is Unicode or a part of Windows-1252, for which it is often
/// wrong.
std::string declared_encoding(std::string_view text) {
  if (!text.starts_with("<?xml")) return {};
  auto rest = text.substr(0, text.find('>'));
  rest.remove_prefix(std::min(rest.size(), rest.find("encoding")));
  rest.remove_prefix(std::min(rest.size(), rest.find_first_of("\"'") + 1));
  const auto name = lowered(rest.substr(0, rest.find_first_of("\"'")));
  const bool is_name = name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-") == std::string::npos;
  const bool is_usual =
      name.starts_with("utf") || has_word("us-ascii ascii iso-8859-1 latin1 windows-1252", name);
  return is_name && !is_usual ? name : "";
}

void unify_line_ends(std::string& text) {
  auto kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (auto at = kept; at < text.size(); ++at) {
    if (text[at] != '\r') {
      text[kept++] = text[at];
      continue;
    }
    // CR CR LF is what a CRLF file becomes when it is converted once more.
    const auto after = std::string_view(text).substr(at + 1, 2);
    if (!after.starts_with('\n') && after != "\r\n") text[kept++] = '\n';
  }
  text.resize(kept);
}

}  // namespace

Source::Source(File file, Share share) : file_(std::move(file)), share_(share) {
  file_.decompress();
  decode();
}

void Source::decode() {
  auto& text = file_.bytes;
  if (const auto* const encoding = wide_encoding(text)) text = to_utf8(name(), text, encoding);
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (const auto zero = text.find('\0'); zero != std::string::npos)
    fail(&text[zero], "there is a zero byte, so this is not a text file");
  const auto valid = utf8_length(text);
  if (const auto declared = declared_encoding(text); valid < text.size() && !declared.empty()) {
    text = to_utf8(name(), text, declared.c_str());
  } else if (valid < text.size()) {
    if (has_utf8_sequence(text))
      fail(&text[valid], "a byte here is not UTF-8, though other text is; save the file as UTF-8");
    text = to_utf8(name(), text, "WINDOWS-1252");
    file_.notes.emplace_back("The text is not UTF-8, so it was read as Windows-1252.");
  }
  unify_line_ends(text);
  if (text.ends_with('\x1a')) text.pop_back();
}

void Source::refuse_if_bad(std::string_view word) const {
  if (std::less()(word.data(), text().begin()) || std::less()(text().end(), word.data())) return;
  const auto cell = bad_cells.find(static_cast<std::size_t>(word.data() - text().data()));
  if (cell != bad_cells.end()) fail_at(word.data(), cell->second);
}

std::size_t Source::stretches_for(std::size_t work) const {
  return helpers != nullptr ? detail::stretches_for(*helpers, work) : 1;
}

void Source::share_stretches(std::size_t count, const std::function<void(std::size_t)>& work) const {
  count > 1 ? detail::share_stretches(*helpers, count, work) : work(0);
}

std::size_t Source::line_of(const char* place) const {
  const auto line = count_line_ends({text().data(), place}) + 1;
  if (share_.engine != nullptr && place >= end()) return share_.all_lines;
  return line + (line > share_.head_lines ? share_.lines_left_out : 0);
}

const char* Source::own_lines() const {
  Lines lines(*this);
  for (std::size_t k = 0; k < share_.head_lines && !ranks().is_first(); ++k) lines.next();
  return lines.rest().data();
}

void Source::fail_at(const char* place, std::string_view cause) const {
  refuse_file(is_binary_ ? name() : fmt::format("{}:{}", name(), line_of(place)), cause);
}

std::optional<std::string_view> Lines::next_content(std::string_view comment_marks) {
  while (const auto line = next()) {
    const auto content = trimmed(*line);
    if (!content.empty() && std::ranges::find(comment_marks, content.front()) == comment_marks.end())
      return content;
  }
  return std::nullopt;
}

}  // namespace agents::files
