#include "comm/halo.hpp"

#include "support/common.hpp"

TEST_CASE("Ranks link up by numbers beyond 32 bits", "[model]") {
  using namespace agents::detail;
  constexpr Index each = 2'000'000'000;
  constexpr Index ranks = 4;
  const auto shares = Ownership::even(std::uint64_t{each} * ranks, ranks);
  // Each rank mentions the next one's vertices 7 and each - 1.
  std::vector<Halo> halos;
  std::vector<MessageBuffers> asks;
  for (Index rank = 0; rank < ranks; ++rank) {
    auto& halo = halos.emplace_back(Halo{{shares, rank}});
    const auto next = std::uint64_t{each} * ((rank + 1) % ranks);
    std::vector mentions{halo.local(next + each - 1), halo.local(next + 7),
                         halo.local(std::uint64_t{each} * rank + 3)};
    halo.keep_ghosts(mentions);
    CHECK(mentions == std::vector<Index>{each + 1, each, 3});
    CHECK(halo.global(each) == next + 7);
    asks.push_back(halo.ask(shares));
  }
  for (Index rank = 0; rank < ranks; ++rank) {
    MessageBuffers asked;
    for (const auto& buffers : asks) asked.push_back(buffers[rank]);
    (void)halos[rank].connect(shares, asked);
    CHECK(halos[rank].links.size() == 2);
    for (const auto& link : halos[rank].links) {
      const auto sends = halos[rank].sends_of(link);
      const bool is_before = (link.peer + 1) % ranks == rank;
      CHECK(std::vector(sends.begin(), sends.end()) ==
            (is_before ? std::vector<Index>{7, each - 1} : std::vector<Index>()));
    }
  }
}
