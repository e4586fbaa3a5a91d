// Excel's cells hold more than their text.
#include "files/spelled.hpp"
#include "support/process.hpp"

namespace {

struct SheetXml {
  std::string rows;
  std::string attributes{};
  std::string after{};
};

std::string text_cell(const std::string& text) { return "<c t='inlineStr'><is><t>" + text + "</t></is></c>"; }
std::string row_of(const std::string& from, const std::string& to, const std::string& more = "") {
  return "<row>" + text_cell(from) + text_cell(to) + more + "</row>";
}

/// Style 1 is a date, and style 2 a time of day.
Dataset workbook_of(const std::vector<SheetXml>& sheets, const ReadOptions& options = {},
                    const std::string& settings = "") {
  const Scratch folder;
  std::filesystem::create_directories(folder / "xl/_rels");
  std::string listed;
  std::string relations = "<Relationship Id='s' Type='x/styles' Target='styles.xml'/>";
  for (std::size_t k = 0; k < sheets.size(); ++k) {
    const auto name = "S" + std::to_string(k + 1);
    listed += "<sheet name='" + name + "' id='" + name + "' " + sheets[k].attributes + "/>";
    relations += "<Relationship Id='" + name + "' Target='" + name + ".xml'/>";
    std::ofstream(folder / ("xl/" + name + ".xml"))
        << "<worksheet><sheetData>" << sheets[k].rows << "</sheetData>" << sheets[k].after << "</worksheet>";
  }
  std::ofstream(folder / "xl/workbook.xml") << "<workbook>" << settings << listed << "</workbook>";
  std::ofstream(folder / "xl/_rels/workbook.xml.rels")
      << "<Relationships>" << relations << "</Relationships>";
  std::ofstream(folder / "xl/styles.xml") << "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='16'/><xf "
                                             "numFmtId='20'/></cellXfs></styleSheet>";
  REQUIRE(Process({"sh", "-c", "cd \"$0\" && zip -qr a.xlsx xl", folder / ""}).wait() == 0);
  return read_dataset(folder / "a.xlsx", options);
}

std::string weighted_by(const std::string& cell) {
  return row_of("source", "target", text_cell("weight")) + row_of("a", "b", cell);
}

}  // namespace

TEST_CASE("A formula that was never calculated, or an error, is refused where it is used", "[files]") {
  CHECK_REFUSES("never calculated", read_dataset(sample("cases/formula.xlsx")));
  CHECK(read_dataset(sample("cases/formula.xlsx"), {.unweighted = true}).size() == 4);
  CHECK(spelled(workbook_of({{weighted_by("<c><f>2*5</f><v>10</v></c>")}}, {},
                            "<calcPr fullCalcOnLoad='1'/>")) == "a-b:10");
  CHECK(workbook_of({{weighted_by("<c><f>2-2</f><v>0</v></c>")}}).size() == 2);

  const std::string error = "<c t='e'><v>#DIV/0!</v></c>";
  CHECK(spelled(read_dataset(sample("cases/unused-error.xlsx"))) == "a-b:1 b-c:1");
  CHECK_REFUSES(":2: the cell in column 3 holds the error", workbook_of({{weighted_by(error)}}));
  CHECK_REFUSES("holds the error", workbook_of({{row_of("source", "target") + row_of("NaN", "b") + "<row>" +
                                                 text_cell("a") + error + "</row>"}}));
}

TEST_CASE("A hidden sheet, or an error in another sheet, is no obstacle", "[files]") {
  const SheetXml edges{weighted_by("<c><v>2</v></c>")};
  const SheetXml hidden{weighted_by("<c><v>3</v></c>"), "state='hidden'"};
  CHECK(spelled(workbook_of({hidden, edges})) == "a-b:2");
  CHECK_THAT(notes_of(workbook_of({hidden, edges}).notes), Contains("\"S1\" is hidden"));
  CHECK(spelled(workbook_of({hidden, edges}, {.member = "1"})) == "a-b:3");
  CHECK(spelled(workbook_of({hidden})) == "a-b:3");
  const SheetXml broken{"<row>" + text_cell("ratio") + "<c t='e'><v>#REF!</v></c></row>"};
  CHECK(spelled(workbook_of({broken, edges})) == "a-b:2");
  CHECK(spelled(workbook_of({{weighted_by("<c t='e'><v>#REF!</v></c>")}, edges}, {.member = "2"})) ==
        "a-b:2");
}

TEST_CASE("A date is a name and no weight", "[files]") {
  const auto genes = read_dataset(sample("cases/date-names.xlsx"));
  CHECK(spelled(genes) == "2024-03-01-TP53:1 TP53-2024-09-02:1");
  CHECK_THAT(notes_of(genes.notes), Contains("Excel may have made them"));
  CHECK_REFUSES("is a date", workbook_of({{weighted_by("<c s='1'><v>45352</v></c>")}}));
  CHECK(spelled(workbook_of({{weighted_by("<c s='2'><v>0.5</v></c>")}})) == "a-b:0.5");
  const SheetXml noon{row_of("source", "target") + "<row>" + text_cell("a") +
                      "<c s='1'><v>1.5</v></c></row>"};
  CHECK(spelled(workbook_of({noon})) == "a-1900-01-01 12:00:00:1");
  CHECK(spelled(workbook_of({noon}, {}, "<workbookPr date1904='1'/>")) == "a-1904-01-02 12:00:00:1");
}

TEST_CASE("Merged cells share their value, and escapes are undone", "[files]") {
  CHECK(spelled(read_dataset(sample("cases/merged.xlsx"), {.direction = Direction::directed})) ==
        "a>b:1 a>c:2 b>c:3 b>d:4 c>a:5");
  const SheetXml titled{"<row>" + text_cell("Roads") + "</row>" + row_of("source", "target") +
                            row_of("a_x000D_\nb", "c_x005F_x000D_") + "<row>" + text_cell("lone") + "</row>",
                        "", "<mergeCell ref='A1:B1'/>"};
  CHECK(spelled(workbook_of({titled})) == "a b-c_x000D_:1");
  CHECK(workbook_of({titled}).size() == 3);
}
