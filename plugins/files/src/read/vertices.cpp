#include "read/vertices.hpp"

#include <bit>
#include <cmath>

#include "agents/detail/huge_pages.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/unicode.hpp"

namespace agents::files {
namespace {

/// The plainest spelling of a name that is a number.
std::optional<std::string> as_one_number(std::string_view name) {
  // Whole numbers may be too long for a double.
  auto digits = name.substr(name.starts_with('+') ? 1 : 0);
  if (const auto point = digits.find('.');
      digits.find_first_not_of('0', point + 1) == std::string_view::npos && point != std::string_view::npos)
    digits = digits.substr(0, point);
  if (!digits.empty() && std::ranges::all_of(digits, is_digit))
    return std::string(digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1)));
  const auto value =
      name.empty() || !(is_digit(name.back()) || name.back() == '.') ? std::nullopt : to_real(name);
  if (!value || !std::isfinite(*value)) return std::nullopt;
  return *value == std::trunc(*value) && std::abs(*value) < 1e19 ? fmt::format("{:.0f}", *value + 0.0)
                                                                 : fmt::format("{}", *value);
}

std::uint32_t hash_of(std::string_view name) {
  return static_cast<std::uint32_t>(std::hash<std::string_view>()(name));
}

}  // namespace

Index Vertices::add(std::uint64_t key, const char* place) {
  if (keys_.size() >= source_.most_vertices())
    source_.fail(place, "there are more than {} vertices, the limit for the memory that is available",
                 source_.most_vertices());
  keys_.push_back(key);
  return static_cast<Index>(keys_.size() - 1);
}

Index Vertices::numbered(std::uint64_t number, const char* place) {
  least_ = std::min(least_, number);
  most_ = std::max(most_, number);
  if (number > highest_small()) {
    const auto [entry, fresh] = by_large_number_.try_emplace(number);
    return fresh ? entry->second = add(number, place) : entry->second;
  }
  if (number >= by_number_.size()) by_number_.resize(number + number / 2 + 1, absent);
  if (by_number_[number] == absent) by_number_[number] = add(number, place);
  return by_number_[number];
}

void Vertices::adopt_numbers(std::span<Edge> edges, const char* place) {
  const auto count = source_.stretches_for(edges.size());
  const auto stretch = [&](std::size_t k) {
    return edges.first(edges.size() * (k + 1) / count).subspan(edges.size() * k / count);
  };
  // One bit for each number fits in the cache where the table would not.
  std::vector<std::vector<std::uint64_t>> present(count);
  source_.share_stretches(count, [&](std::size_t k) {
    auto& bits = present[k];
    for (const auto& edge : stretch(k)) {
      if (const auto word = std::max(edge.source, edge.target) / 64; word >= bits.size())
        bits.resize(word + word / 4 + 1);
      for (const auto number : {edge.source, edge.target})
        bits[number / 64] |= std::uint64_t{1} << number % 64;
    }
  });
  const auto words = std::ranges::max_element(present, {}, &std::vector<std::uint64_t>::size)->size();
  for (std::size_t word = 0; word < words; ++word) {
    std::uint64_t all = 0;
    for (const auto& bits : present) all |= word < bits.size() ? bits[word] : 0;
    for (; all != 0; all &= all - 1) numbered(64 * word + std::countr_zero(all), place);
  }
  const auto first = static_cast<Index>(least_);
  const bool gapless = most_ - least_ + 1 == size();
  if (gapless && first == 0) return;
  const auto index = [&](Index number) { return gapless ? number - first : by_number_[number]; };
  source_.share_stretches(count, [&](std::size_t k) {
    for (auto& edge : stretch(k)) edge = {index(edge.source), index(edge.target), edge.weight};
  });
}

std::size_t Vertices::slot_for(std::string_view name, std::uint32_t hash) const {
  for (std::size_t k = hash;; ++k) {
    const auto& slot = slots_[k &= slots_.size() - 1];
    if (slot.vertex == absent || (slot.hash == hash && name == &letters_[slot.at])) return k;
  }
}

void Vertices::prefetch(std::span<const std::string_view> names) const {
  if (all_numbers()) return;
  std::array<const Slot*, 64> slots{};
  const auto count = std::min(names.size(), slots.size());
  for (std::size_t k = 0; k < count; ++k)
    __builtin_prefetch(slots[k] = &slots_[hash_of(names[k]) & (slots_.size() - 1)]);
  for (std::size_t k = 0; k < count; ++k) __builtin_prefetch(&letters_[slots[k]->at]);
}

Index Vertices::named(std::string_view name, const char* place) {
  source_.check_cell(name);
  const auto hash = hash_of(name);
  auto& slot = slots_[slot_for(name, hash)];
  if (slot.vertex != absent) return slot.vertex;
  if (name.empty()) source_.fail(place, "a vertex's name is empty");
  if (name.size() > longest_name) source_.fail(place, "a name is longer than {} bytes", longest_name);
  if (name.find('\0') != std::string_view::npos) source_.fail(place, "a name holds a zero byte");
  if (const auto number = joins_numbers_ ? as_one_number(name) : std::nullopt; number && *number != name)
    return (*this)(*number, place);
  if (joins_unicode_ && (!by_plain_spelling_.empty() || !is_ascii(name))) {
    auto plain = plain_spelling(name);
    if (plain_number(plain) || contains(plain)) return respelled_.emplace((*this)(plain, place));
    if (const auto known = by_plain_spelling_.find(plain); known != by_plain_spelling_.end())
      return respelled_.emplace(known->second);
    if (plain != name) by_plain_spelling_.emplace(std::move(plain), static_cast<Index>(size()));
  }
  const auto vertex = add(first_text + letters_.size(), place);
  slot = {hash, vertex, letters_.size()};
  letters_.append(name).push_back(0);
  if (2 * ++filled_slots_ > slots_.size()) {
    std::vector<Slot> old;
    detail::reserve_large(old, 2 * slots_.size());
    old.resize(2 * slots_.size());
    slots_.swap(old);
    for (const auto& moved : old) {
      if (moved.vertex != absent) slots_[slot_for({}, moved.hash)] = moved;
    }
  }
  return vertex;
}

std::optional<Index> Vertices::find(std::string_view name) const {
  auto vertex = absent;
  if (const auto number = plain_number(name); !number) {
    vertex = slots_[slot_for(name, hash_of(name))].vertex;
  } else if (*number < by_number_.size() && by_number_[*number] != absent) {
    vertex = by_number_[*number];
  } else if (const auto found = by_large_number_.find(*number); found != by_large_number_.end()) {
    vertex = found->second;
  }
  return vertex != absent ? std::optional(vertex) : std::nullopt;
}

std::string_view Vertices::text_of(Index vertex) const {
  return keys_[vertex] >= first_text ? &letters_[keys_[vertex] - first_text] : "";
}

std::string Vertices::name(Index vertex) const {
  return keys_[vertex] >= first_text ? std::string(text_of(vertex)) : std::to_string(keys_[vertex]);
}

bool Vertices::any_begins_with(char mark) const {
  return letters_.starts_with(mark) || letters_.find(std::string{'\0', mark}) != std::string::npos;
}

std::vector<std::string> Vertices::notes() const {
  constexpr std::size_t most_pairs = 10;
  std::vector<std::string> notes;
  if (respelled_)
    notes.push_back(fmt::format(
        "Names that Unicode spells in two ways, or with two kinds of space, such as {}, were read as one.",
        in_quotes(name(*respelled_))));
  std::unordered_map<std::string, std::string_view> first_spellings;
  std::string pairs;
  std::size_t count = 0;
  std::string_view decimal;
  for (Index vertex = 0; vertex < size() && !all_numbers() && !joins_numbers_; ++vertex) {
    const auto text = text_of(vertex);
    const auto number = as_one_number(text);
    if (!number || (*number == text && text.find('.') == std::string_view::npos)) continue;
    if (decimal.empty() && text.find('.') != std::string_view::npos) decimal = text;
    const auto other = contains(*number) ? std::string_view(*number)
                                         : first_spellings.try_emplace(*number, text).first->second;
    if (other != text && ++count <= most_pairs)
      pairs += fmt::format("{}{} and {}", count > 1 ? "; " : "", in_quotes(text), in_quotes(other));
  }
  if (count > most_pairs) pairs += fmt::format("; and {} more pairs", count - most_pairs);
  if (count > 0 || !decimal.empty()) {
    notes.push_back(fmt::format(
        "{} Names stay as typed, so 1.0 is not 1; --numeric-names joins those that are one number.",
        count > 0 ? fmt::format("These are different vertices: {}.", pairs)
                  : fmt::format("The name {} looks like a decimal number, as in a matrix that is not square.",
                                in_quotes(decimal))));
  }
  return notes;
}

Names Vertices::names() const {
  if (all_numbers()) return Names(keys_);
  std::vector<std::string> all(size());
  for (Index vertex = 0; vertex < size(); ++vertex) all[vertex] = name(vertex);
  return Names(std::move(all));
}

Names Vertices::names_in_order(std::span<Edge> edges) const {
  return all_numbers() ? Names(numbers_in_order(edges)) : names();
}

std::vector<std::uint64_t> Vertices::numbers_in_order(std::span<Edge> edges) const {
  if (std::ranges::is_sorted(keys_)) return keys_;
  std::vector<Index> order;
  std::ranges::copy_if(by_number_, std::back_inserter(order), [](Index vertex) { return vertex != absent; });
  const auto small = std::ssize(order);
  for (const auto& [number, vertex] : by_large_number_) order.push_back(vertex);
  std::sort(order.begin() + small, order.end(), [&](Index a, Index b) { return keys_[a] < keys_[b]; });
  std::vector<Index> rank(size());
  std::vector<std::uint64_t> numbers(size());
  for (Index k = 0; k < size(); ++k) {
    rank[order[k]] = k;
    numbers[k] = keys_[order[k]];
  }
  for (auto& edge : edges) edge = {rank[edge.source], rank[edge.target], edge.weight};
  return numbers;
}

}  // namespace agents::files
