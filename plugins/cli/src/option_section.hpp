// How an option is declared, and how its text becomes a value.
#pragma once

#include <CLI/App.hpp>
#include <charconv>

#include "agents/files.hpp"
#include "agents/solve.hpp"

namespace agents::cli {

[[noreturn]] inline void reject(const std::string& value, const std::string& wanted) {
  throw InvalidInput("\"" + value + "\" is not " + wanted);
}

inline std::uint64_t to_count(const std::string& value) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), count);
  if (error != std::errc() || end != value.data() + value.size())
    reject(value, "a whole number of at least 0");
  return count;
}

inline Complex to_number(const std::string& value) {
  const auto number = parse_complex(value);
  if (!number) reject(value, "a finite number such as 1, -2.5e-3 or 0.3+0.2i");
  return *number;
}

inline double to_real(const std::string& value) {
  if (to_number(value).imag() != 0) reject(value, "a real number");
  return to_number(value).real();
}

inline Eigenvalue to_eigenvalue(const std::string& value) {
  if (value == "largest") return largest;
  if (value == "smallest") return smallest;
  if (value == "largest-magnitude") return largest_magnitude;
  if (value == "rightmost") return rightmost;
  if (value == "leftmost") return leftmost;
  if (!parse_complex(value))
    reject(value,
           "largest, smallest, largest-magnitude, rightmost, leftmost, or a finite number such as 1, -2.5e-3 "
           "or 0.3+0.2i");
  return to_number(value);
}

inline std::vector<std::string> to_list(const std::string& value) {
  std::vector<std::string> items(1);
  for (const auto c : value) c == ',' ? void(items.emplace_back()) : items.back().push_back(c);
  return items;
}

/// Adds options to one subcommand, under a heading.
class Section {
 public:
  Section(CLI::App& app, std::string heading) : app_(app), heading_(std::move(heading)) {}

  CLI::Option* value(const std::string& name, const std::string& shape, const std::string& help,
                     const std::function<void(const std::string&)>& store) {
    const auto named = [name, store](const std::string& given) {
      try {
        store(given);
      } catch (const InvalidInput& error) {
        throw CLI::ValidationError(name, error.what());
      }
    };
    return app_.add_option_function<std::string>(name, named, help)->type_name(shape)->group(heading_);
  }
  CLI::Option* path(const std::string& name, const std::string& help, std::filesystem::path& into) {
    return value(name, "FILE", help, [&into](const std::string& given) {
      if (given.empty()) reject(given, "a file's name");
      into = given;
    });
  }
  CLI::Option* flag(const std::string& name, const std::string& help, const std::function<void()>& set) {
    return app_.add_flag_callback(name, set, help)->group(heading_);
  }

  /// An enumeration whose values run from 0 to `last`.
  template <class Enum, class Into>
  CLI::Option* choice(const std::string& name, const std::string& help, Enum last, Into& into) {
    return value(name, "NAME", help + ": " + spellings(last),
                 [last, &into](const std::string& given) { into = parse(given, last); });
  }

  template <class Enum>
  static std::string spellings(Enum last) {
    std::string list;
    for (int k = 0; k <= static_cast<int>(last); ++k)
      list += (k > 0 ? ", " : "") + std::string(to_string(static_cast<Enum>(k)));
    return list;
  }
  template <class Enum>
  static Enum parse(const std::string& given, Enum last, const std::string& other = "") {
    for (int k = 0; k <= static_cast<int>(last); ++k) {
      if (to_string(static_cast<Enum>(k)) == given) return static_cast<Enum>(k);
    }
    reject(given, "one of " + other + spellings(last));
  }

 private:
  CLI::App& app_;
  std::string heading_;
};

}  // namespace agents::cli
