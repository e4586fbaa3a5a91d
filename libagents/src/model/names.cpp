#include "agents/names.hpp"

namespace agents {

Names::Names(std::vector<std::string> names)
    : texts_(std::make_shared<const std::vector<std::string>>(std::move(names))) {}

Names::Names(std::vector<std::uint64_t> numbers)
    : numbers_(std::make_shared<const std::vector<std::uint64_t>>(std::move(numbers))) {}

Names Names::counting_from(std::uint64_t first) {
  Names names;
  names.first_ = first;
  return names;
}

std::string Names::operator[](std::size_t vertex) const {
  if (texts_) return texts_->at(vertex);
  return std::to_string(numbers_ ? numbers_->at(vertex) : first_ + vertex);
}

bool Names::fits(std::size_t vertices) const {
  return (!texts_ || texts_->size() == vertices) && (!numbers_ || numbers_->size() == vertices);
}

}  // namespace agents
