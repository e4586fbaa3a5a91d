#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <ranges>
#include <string>
#include <string_view>
#include <variant>

#include "support/text.hpp"

// The one binary encoding, for the wire and for checkpoints. Values travel as their bit patterns.
namespace agents::detail {

static_assert(std::endian::native == std::endian::little, "the encodings are little-endian");

/// A struct that travels field by field. `fields(self)` ties them.
template <class T>
concept Record = requires(T& record) { T::fields(record); };

template <class T>
concept Choice = requires { std::variant_size<T>::value; };

template <class T>
concept Plain = std::is_trivially_copyable_v<T> && !std::ranges::range<T> && !Record<T> && !Choice<T>;

template <class R>
concept PlainArray = std::ranges::contiguous_range<R> && Plain<std::ranges::range_value_t<R>>;

class ByteWriter {
 public:
  template <class... Fields>
  ByteWriter& operator()(const Fields&... fields) {
    (put(fields), ...);
    return *this;
  }
  [[nodiscard]] std::string take() { return std::move(bytes_); }

 private:
  template <Plain T>
  void put(const T& value) {
    append(bytes_, std::string_view{reinterpret_cast<const char*>(&value), sizeof value});
  }
  void put(const Record auto& record) {
    std::apply([&](auto&... each) { (*this)(each...); }, record.fields(record));
  }
  void put(const Choice auto& choice) {
    std::visit([&](const auto& held) { (*this)(static_cast<std::uint8_t>(choice.index()), held); }, choice);
  }
  template <PlainArray R>
  void put(const R& values) {
    const std::uint64_t count = std::ranges::size(values);
    put(count);
    if (count == 0) return;
    append(bytes_, std::string_view{reinterpret_cast<const char*>(std::ranges::data(values)),
                                    count * sizeof(*values.data())});
  }

  std::string bytes_;
};

/// Never reads past the end, and never allocates more than the bytes that are really there.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <class... Fields>
  ByteReader& operator()(Fields&... fields) {
    (get(fields), ...);
    return *this;
  }
  template <class T>
  T read() {
    T value{};
    get(value);
    return value;
  }
  /// A count of things that each take at least a byte.
  std::size_t count() {
    const auto claimed = read<std::uint64_t>();
    require(claimed, 1);
    return claimed;
  }
  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  void require(std::uint64_t count, std::size_t each) const {
    if (count > rest_.size() / each) refuse("the data is cut short");
  }
  void copy(char* to, std::size_t size) {
    require(size, 1);
    rest_.copy(to, size);
    rest_.remove_prefix(size);
  }
  void get(bool& flag) { flag = read<std::uint8_t>() != 0; }
  template <Plain T>
  void get(T& value) {
    copy(reinterpret_cast<char*>(&value), sizeof value);
  }
  void get(Record auto& record) {
    std::apply([&](auto&... each) { (*this)(each...); }, record.fields(record));
  }
  template <class... Kinds>
  void get(std::variant<Kinds...>& choice) {
    auto index = read<std::uint8_t>();
    if (!((index-- == 0 && (choice = read<Kinds>(), true)) || ...)) refuse("it names an unknown method");
  }
  template <PlainArray R>
  void get(R& values) {
    const auto size = read<std::uint64_t>();
    require(size, sizeof(*values.data()));
    values.resize(size);
    if (size > 0) copy(reinterpret_cast<char*>(values.data()), size * sizeof(*values.data()));
  }

  std::string_view rest_;
};

}  // namespace agents::detail
