#include "model/border.hpp"

namespace agents::detail {

Border::Border(Space of, LocalNumbers numbers) : Halo{std::move(numbers)}, space(std::move(of)) {
  auto letters = ask(space.shares());
  space.ranks().swap(letters);
  letters = connect(space.shares(), letters);
  space.ranks().swap(letters);
  learn_slots(letters);
  for (const auto& link : links) peers_.push_back(link.peer);
}

void Border::fill(std::span<double> values) const {
  Letters letters;
  for (const auto& link : links) {
    std::ranges::transform(sends_of(link), letters.emplace_back(link.sends).begin(),
                           [&](Index i) { return values[i]; });
  }
  swap(letters);
  for (std::size_t k = 0; k < links.size(); ++k) {
    LetterReader in(letters[k]);
    for (auto& value : values.subspan(links[k].first_ghost, links[k].ghosts)) value = in.real();
  }
}

Letters Border::send_back(std::span<const double> values) const {
  Letters letters;
  for (const auto& link : links) {
    const auto part = values.subspan(link.first_ghost, link.ghosts);
    letters.emplace_back(part.begin(), part.end());
  }
  swap(letters);
  return letters;
}

}  // namespace agents::detail
