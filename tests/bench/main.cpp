// Prints Markdown tables, and each target with its figure. With arguments, it runs only those sections.
#include <span>

#include "measure.hpp"

int main(int count, char** arguments) {
  using namespace agents::bench;
  const std::vector<std::pair<std::string_view, void (*)()>> sections{
      {"spectral", spectral},         {"largest", many_largest},
      {"general", general_problems},  {"growth", spectral_growth},
      {"null-vectors", null_vectors}, {"hard-cases", hard_cases},
      {"questions", questions},       {"pagerank", pageranks},
      {"scaling", scaling},           {"actors", actors},
      {"embedding", embedding},       {"reading", reading},
      {"cluster", cluster},           {"network", network},
      {"ranks", ranks_speed},         {"many-ranks", ranks_growth},
      {"verification", verification}, {"tolerances", tolerances},
      {"linsolve", linear_systems},   {"resistances", resistances},
      {"live", live_agents},          {"many-live", many_live_agents}};
  const std::vector<std::string_view> chosen(arguments + 1, arguments + count);
  try {
    for (const auto name : chosen) {
      if (std::ranges::count(sections, name, [](const auto& section) { return section.first; }) > 0) continue;
      std::string known;
      for (const auto& section : sections) known += fmt::format(" {}", section.first);
      throw std::runtime_error(fmt::format("there is no section {}; there are{}", name, known));
    }
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    if (!data_file("")) fmt::print("AGENTS_DATA_DIR is not set, so the real graphs are left out.\n");
    for (const auto& [name, run] : sections) {
      if (chosen.empty() || std::ranges::count(chosen, name) > 0) run();
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
