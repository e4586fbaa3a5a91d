#pragma once

#include <map>

#include "request.hpp"

namespace agents::cli {

/// A run's rounds and messages in the Trace Event format. A round is shown as a millisecond.
class Trace {
 public:
  void add(const Transmission& message);
  /// Whether there was more than a viewer could show.
  [[nodiscard]] bool is_cut() const { return is_cut_; }
  static std::string note_on_cut();
  void write(const std::filesystem::path& path, std::span<const std::string> names) const;

 private:
  struct Round {
    std::uint64_t sent = 0;
    std::uint64_t lost = 0;
    std::uint64_t resent = 0;
  };

  std::vector<Transmission> messages_;
  std::map<std::uint64_t, Round> rounds_;
  bool is_cut_ = false;
};

}  // namespace agents::cli
