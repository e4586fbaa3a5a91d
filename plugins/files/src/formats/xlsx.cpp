// Excel's workbooks. A sheet is spelled out as CSV, a line for each row, and read as any table is.
#include <map>
#include "pack/archive.hpp"
#include "read/readers.hpp"
#include "read/xml.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// The sheets, and the parts of the archive that hold them.
struct Workbook final : XmlVisitor {
  struct Sheet {
    std::string name;
    std::string relation;
  };

  void open(const Element& element) override {
    const auto value = [&](std::string_view key) { return std::string(element.attribute(key).value_or("")); };
    if (element.name == "sheet") sheets.push_back({value("name"), value("id")});
    if (element.name != "Relationship") return;
    const auto target = value("Target");
    const auto part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
    (value("Type").ends_with("/sharedStrings") ? strings_part : parts[value("Id")]) = part;
  }

  std::vector<Sheet> sheets;
  std::map<std::string, std::string> parts;
  std::string strings_part;
};

/// Joins the runs of a string, and leaves out its phonetic guides.
struct RichText {
  void open(std::string_view name) { is_guide = is_guide || name == "rPh"; }
  void close(std::string_view name, std::string_view piece) {
    if (name == "t" && !is_guide) text += piece;
    is_guide = is_guide && name != "rPh";
  }
  std::string text;
  bool is_guide = false;
};

struct SharedStrings final : XmlVisitor {
  void open(const Element& element) override { rich.open(element.name); }
  void close(std::string_view name, std::string_view text, const char* /*place*/) override {
    rich.close(name, text);
    if (name == "si") all.push_back(std::exchange(rich.text, {}));
  }
  RichText rich;
  std::vector<std::string> all;
};

class Cells final : public XmlVisitor {
 public:
  Cells(std::string name, const std::vector<std::string>& strings)
      : name_(std::move(name)), strings_(strings) {}

  void open(const Element& element) override {
    rich_.open(element.name);
    const auto reference = element.attribute("r").value_or("");
    if (element.name == "row") {
      const auto row = to_whole(reference).value_or(row_ + 1);
      if (row <= row_ || row > most_rows) fail("the rows are out of order");
      text.append(row - std::max<std::size_t>(std::exchange(row_, row), 1), '\n');
      column_ = written_ = 0;
    } else if (element.name == "c") {
      std::size_t column = 0;
      for (const auto letter : reference.substr(0, 4))
        column = letter >= 'A' && letter <= 'Z' ? 26 * column + static_cast<std::size_t>(letter - 'A' + 1)
                                                : column;
      if (column != 0 && (column <= column_ || column > most_columns)) fail("the cells are out of order");
      column_ = column != 0 ? column : column_ + 1;
      type_ = element.attribute("t").value_or("n");
      has_formula_ = false;
    }
    has_formula_ = has_formula_ || element.name == "f";
  }

  void close(std::string_view name, std::string_view piece, const char* /*place*/) override {
    rich_.close(name, piece);
    if (name == "v") rich_.text = piece;
    if (name == "c") add(std::exchange(rich_.text, {}));
  }

  std::string text;

 private:
  static constexpr std::size_t most_rows = 1U << 20U;
  static constexpr std::size_t most_columns = 1U << 14U;

  [[noreturn]] void fail(std::string_view cause) const {
    refuse_file(fmt::format("{}:{}", name_, row_), cause);
  }

  void add(std::string value) {
    if (value.empty() && has_formula_ && type_ != "str")
      fail("a formula has no stored result; open the workbook in a spreadsheet program, and save it again");
    if (type_ == "e")
      fail(fmt::format("the cell in column {} holds the error {}", column_, in_quotes(value)));
    if (type_ == "s" && !value.empty()) {
      const auto index = to_whole(trimmed(value)).value_or(strings_.size());
      if (index >= strings_.size()) fail("a cell refers to text that the workbook lacks");
      value = strings_[index];
    }
    if (trimmed(value).empty()) return;
    check_room(name_, text.size() + column_ + 2 * value.size());
    text.append(column_ - std::max<std::size_t>(std::exchange(written_, column_), 1), ',');
    if (type_ == "n") return void(text += trimmed(value));
    // A line end would put the later rows on other lines than their own.
    std::ranges::replace(value, '\n', ' ');
    const bool needs_quotes = value.find_first_of(",\"#%=") != std::string::npos;
    if (needs_quotes) text += '"';
    for (const auto c : trimmed(value)) text.append(c == '"' ? 2 : 1, c);
    if (needs_quotes) text += '"';
  }

  std::string name_;
  const std::vector<std::string>& strings_;
  RichText rich_;
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t written_ = 0;
  std::string type_;
  bool has_formula_ = false;
};

}  // namespace

bool is_xlsx(const File& file) { return is_zip(file.bytes) && Archive(file).find("xl/workbook.xml"); }

Dataset read_xlsx(const Source& source, const ReadOptions& options) {
  const Archive archive(source.file());
  const auto walk = [&](const std::string& part, auto& visitor) {
    const auto member = archive.find(part);
    if (member) parse_xml(Source(archive.extract(*member)), visitor);
    return member.has_value();
  };
  Workbook book;
  for (const auto* const part : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) walk(part, book);
  SharedStrings strings;
  walk(book.strings_part, strings);

  std::vector<std::string> names;
  std::vector<std::string> texts;
  const bool is_named = std::ranges::count(book.sheets, options.member, &Workbook::Sheet::name) > 0;
  for (const auto& [name, relation] : book.sheets) {
    if (is_named && name != options.member) continue;
    Cells cells(fmt::format("{}[{}]", source.name(), name), strings.all);
    if (!walk(book.parts[relation], cells))
      source.fail(source.end(), "the workbook lacks its sheet {}", in_quotes(name));
    if (cells.text.find_first_not_of('\n') == std::string::npos) continue;
    names.push_back(name);
    texts.push_back(std::move(cells.text));
  }
  const auto chosen = choose_member(source.name(), "sheets with data", names, options.member);
  Source sheet(std::move(texts[chosen]), fmt::format("{}[{}]", source.name(), names[chosen]));
  sheet.helpers = source.helpers;
  return read_delimited(sheet, options, ',').value();
}

}  // namespace agents::files
