// Excel's workbooks. A sheet is spelled out as CSV, and read as any table is.
#include "formats/xlsx_sheet.hpp"
#include "pack/archive.hpp"
#include "pack/members.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// Whether a format of numbers, such as `yyyy-mm-dd`, shows a day, a month's name or a year. Times alone are
/// durations, which may well be weights.
bool shows_date(std::string_view code) {
  for (std::size_t k = 0; k < code.size(); ++k) {
    const auto c = lowered(code[k]);
    if (c == 'd' || c == 'y' || same_word(code.substr(k, 3), "mmm")) return true;
    if (c == '"' || c == '[') k = std::min(code.size(), code.find(c == '"' ? '"' : ']', k + 1));
    if (c == '\\' || c == '_' || c == '*') ++k;
  }
  return false;
}

/// Hears the workbook, its relations, its shared strings and its styles.
struct Workbook final : XmlVisitor {
  struct Sheet {
    std::string name;
    std::string relation;
    bool is_hidden;
  };

  void open(const Element& element) override {
    const auto value = [&](std::string_view key) { return std::string(element.attribute(key).value_or("")); };
    const auto is_set = [&](std::string_view key) { return is_one_of(value(key), {"1", "true"}); };
    const auto name = element.name;
    rich.open(name);
    if (name == "sheet") {
      sheets.push_back({value("name"), value("id"), is_one_of(value("state"), {"hidden", "veryHidden"})});
    } else if (name == "workbookPr") {
      facts.counts_days_from_1904 = facts.counts_days_from_1904 || is_set("date1904");
    } else if (name == "calcPr") {
      facts.awaits_calculation = is_set("fullCalcOnLoad");
    } else if (name == "Relationship") {
      const auto target = value("Target");
      const auto part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      parts[value("Id")] = part;
      if (value("Type").ends_with("/sharedStrings") || value("Type").ends_with("/styles"))
        shared_parts.insert(part);
    } else if (name == "numFmt") {
      formats[value("numFmtId")] = value("formatCode");
    } else if (name == "xf" && is_in_cell_styles) {
      // These built-in formats are dates.
      const auto id = value("numFmtId");
      facts.is_date_style.push_back(formats.contains(id)
                                        ? shows_date(formats[id])
                                        : has_word("14 15 16 17 22 27 28 29 30 31 36 50 51 54 57 58", id));
    }
    is_in_cell_styles = is_in_cell_styles || name == "cellXfs";
  }

  void close(std::string_view name, std::string_view text, const char* /*place*/) override {
    rich.close(name, text);
    if (name == "si") facts.strings.push_back(rich.take());
    is_in_cell_styles = is_in_cell_styles && name != "cellXfs";
  }

  WorkbookFacts facts;
  std::vector<Sheet> sheets;
  std::map<std::string, std::string> parts;
  std::set<std::string> shared_parts;
  std::map<std::string, std::string> formats;
  RichText rich;
  bool is_in_cell_styles = false;
};

struct SheetWithData {
  std::string name;
  bool is_hidden;
  SpelledSheet cells;
};

/// Unless the user chooses, a visible sheet goes before a hidden one, and a table before a single column.
std::string set_aside_unlikely(std::vector<SheetWithData>& sheets) {
  const auto likelihood = [](const SheetWithData& sheet) {
    return std::pair(sheet.cells.widest > 1, !sheet.is_hidden);
  };
  if (sheets.empty()) return {};
  const auto best = likelihood(*std::ranges::max_element(sheets, {}, likelihood));
  const auto is_unlikely = [&](const SheetWithData& sheet) { return likelihood(sheet) < best; };
  const auto first = std::ranges::find_if(sheets, is_unlikely);
  if (first == sheets.end()) return {};
  auto note = fmt::format("The sheet {} {}, and was not read; --member chooses it.", in_quotes(first->name),
                          first->is_hidden ? "is hidden" : "holds no table");
  std::erase_if(sheets, is_unlikely);
  return note;
}

void note_dates(const std::set<std::string>& dates, Dataset& dataset) {
  for (std::size_t i = 0; i < dataset.size() && !dates.empty(); ++i) {
    if (!dates.contains(dataset.names()[i])) continue;
    dataset.notes.push_back(fmt::format(
        "Some vertices are dates, such as {}. Excel may have made them from names such as MARCH1 or 1-3.",
        in_quotes(dataset.names()[i])));
    return;
  }
}

}  // namespace

bool is_xlsx(const File& file) { return is_zip(file.bytes) && Archive(file).find("xl/workbook.xml"); }

Dataset read_xlsx(const Source& source, const ReadOptions& options) {
  const Archive archive(source.file());
  Workbook book;
  const auto hear = [&](const std::string& part) {
    if (const auto member = archive.find(part)) parse_xml(Source(archive.extract(*member)), book);
  };
  for (const auto* const part : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) hear(part);
  for (const auto& part : std::exchange(book.shared_parts, {})) hear(part);

  const auto title_of = [&](std::string_view sheet) { return fmt::format("{}[{}]", source.name(), sheet); };
  std::vector<SheetWithData> sheets;
  const bool is_named = std::ranges::count(book.sheets, options.member, &Workbook::Sheet::name) > 0;
  for (const auto& [name, relation, is_hidden] : book.sheets) {
    if (is_named && name != options.member) continue;
    const auto member = archive.find(book.parts[relation]);
    if (!member) source.fail(source.end(), "the workbook lacks its sheet {}", in_quotes(name));
    auto cells = spell_sheet(Source(archive.extract(*member)), title_of(name), book.facts);
    if (cells.text.find_first_not_of('\n') != std::string::npos)
      sheets.push_back({name, is_hidden, std::move(cells)});
  }
  const auto set_aside = options.member.empty() ? set_aside_unlikely(sheets) : "";
  std::vector<std::string> names;
  for (const auto& sheet : sheets) names.push_back(sheet.name);
  auto& chosen = sheets[choose_member(source.name(), "sheets with data", names, options.member)];
  Source table(std::move(chosen.cells.text), title_of(chosen.name));
  table.helpers = source.helpers;
  table.bad_cells = std::move(chosen.cells.bad_cells);
  auto dataset = read_delimited(table, options, ',').value();
  if (!set_aside.empty()) dataset.notes.push_back(set_aside);
  note_dates(chosen.cells.dates, dataset);
  return dataset;
}

}  // namespace agents::files
