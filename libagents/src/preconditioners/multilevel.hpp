#pragma once

#include <deque>

#include "preconditioners/aggregation.hpp"
#include "preconditioners/factorisation.hpp"

namespace agents::detail {

/// M stands for the inverse of sign A, which must be semidefinite: one V-cycle or W-cycle of algebraic
/// multigrid, over ever coarser graphs, with one of SPGDA's steps before and after each descent, and factors
/// on the coarsest.
struct Multilevel {
  double sign = 1;
  /// The share by which the coarse levels' A has its diagonal raised, so that it is not singular.
  double offset = 0;
  /// For the coarsest level.
  Budget budget{};

  static auto fields(auto& self) { return std::tie(self.sign, self.offset, self.budget); }
};

template <Number T>
class MultilevelPreconditioner final : public SitePreconditioner<T>, SinglePreconditioner {
 public:
  MultilevelPreconditioner(Site& site, Multilevel parameters)
      : site_(&site), parameters_(parameters), coarsest_(site) {}

  Task<bool> set_up(ShiftedMap<T>& a) override;
  bool move_to(Site& site, ShiftedMap<T>& a) override {
    std::tie(site_, map_) = std::pair(&site, &a);
    coarsest_.move_to(site);
    return true;
  }
  /// z needs room for ghosts.
  Task<> apply(Block<T> r, Block<T> z, Pass then) override;

  [[nodiscard]] SinglePreconditioner* in_single() override {
    return std::same_as<T, double> ? this : nullptr;
  }

 private:
  struct Level {
    /// The finest level has no rows here: it multiplies by the map.
    LevelMatrix<T> a{};
    /// The smoother: a multiple of 1 / Q.
    Buffer<double> step{};
    LocalRows<T> down{};
    LocalRows<T> up{};
    /// The most values, ghosts included, that any of these reads.
    std::size_t extent = 0;
    /// Whether the next level is visited twice.
    bool is_w_cycle = false;
    /// Room for blocks: a scratch one, and for the finer level's use two right sides and two answers.
    std::array<Buffer<T>, 5> room{};

    template <Scalar S>
    Block<S> block(std::size_t which, std::size_t width) {
      const auto each = width * sizeof(S) / sizeof(T);
      if (room[which].size() < extent * each) room[which] = Buffer<T>(extent * each);
      return Block(room[which].data(), each).template as<S>();
    }
  };
  using Strip = FunctionRef<void(std::size_t begin, std::size_t end)>;

  /// Adds the next level, whose halo has no links yet.
  Task<> coarsen(const Aggregates<T>& aggregates, std::size_t entries);
  Task<bool> build_levels();
  void for_each_strip(const CsrMatrix<T>& rows, std::size_t width, Strip work) const;
  /// y = A x on a level, and then `finish` on each strip of rows.
  template <Scalar S>
  Task<> multiply(std::size_t level, Block<S> x, Block<S> y, Strip finish, Pass then);
  template <Scalar S>
  Task<> cycle(std::size_t level, Block<S> r, Block<S> z, Pass then);
  template <Scalar S>
  Task<> descend(std::size_t level, std::size_t width);
  Task<> apply_in_single(Block<float> r, Block<float> z, Pass then) override;

  Site* site_;
  Multilevel parameters_;
  ShiftedMap<T>* map_ = nullptr;
  std::deque<Level> levels_;
  GatheredFactors<T> coarsest_;
  bool has_factors_ = false;
};

}  // namespace agents::detail
