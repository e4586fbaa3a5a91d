// Eight threads solve, cancel, drop, throw and destroy at random. AGENTS_STRESS sets how often in all.
#include <future>
#include <mutex>

#include "support/common.hpp"

namespace {

class Stress {
 public:
  /// Gives what went wrong, or nothing.
  std::string operate(std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const auto kind = random() % engines_.size();
    auto engine = engine_at(kind);
    const auto size = static_cast<Index>(5 + random() % (kind < 2 ? 400 : 20));
    const auto h = path_graph(size).laplacian();
    const auto moment = 1 + random() % 25;
    const auto pause = [&] { std::this_thread::sleep_for(std::chrono::microseconds(random() % 2000)); };
    const auto at_moment = [&](const std::function<void()>& act,
                               std::uint64_t iterations = 1'000'000'000'000) {
      return Options{
          .algorithm = Algorithm::pgda, .iterations = iterations, .progress = [=](const Progress& now) {
            if (now.iteration == moment) act();
          }};
    };
    const auto endless = at_moment([] {});
    const auto is_top = [&](const Result& result) {
      return result && result.eigenvalue().real() == about(2 + 2 * std::cos(std::numbers::pi / size));
    };
    const auto expect = [](bool holds, const char* what) { return holds ? "" : what; };

    switch (random() % 9) {
      case 0: return expect(is_top(eigenvector(*engine, h, largest)), "solve");
      case 1: {
        auto pending = start(*engine, h, 0.0, endless);
        pause();
        pending.cancel();
        return expect(pending.get().status == Status::cancelled && pending.get().vector().size() == size,
                      "cancel");
      }
      case 2: {
        int completions = 0;
        {
          const auto dropped =
              start(*engine, h, 0.0, endless, [&](const auto& /*outcome*/) { ++completions; });
          pause();
        }
        return expect(completions == 1, "drop");
      }
      case 3: try { (void)start(*engine, h, 0.0, at_moment([] { throw std::range_error("thrown"); })).get();
        } catch (const std::range_error&) {
          return "";
        }
        return "throw";
      case 4: {
        auto own = make(kind);
        const auto pending = start(*own, h, 0.0, endless);
        pause();
        own.reset();
        return expect(pending.get().status == Status::cancelled, "destroy");
      }
      case 5: {
        // Whoever lets go of the shared engine last destroys it, which may be this callback.
        const auto last = std::make_shared<std::shared_ptr<Engine>>(engine);
        const auto pending = start(*engine, h, 0.0, at_moment([last] { last->reset(); }, 30));
        replace(kind);
        engine.reset();
        return expect(pending.get().status == Status::completed || pending.get().status == Status::cancelled,
                      "replace");
      }
      case 6: {
        std::promise<Pending> handle;
        std::promise<Status> ended;
        auto given = handle.get_future();
        auto status = ended.get_future();
        handle.set_value(
            start(*engine, h, 0.0, at_moment([&] { (void)given.get(); }),
                  [&](const auto& outcome) { ended.set_value_at_thread_exit(outcome.get().status); }));
        return expect(status.get() == Status::cancelled, "drop in a callback");
      }
      case 7: {
        bool is_right = false;
        const auto inner = engine_at(random() % 2);
        (void)eigenvector(*engine, h, 0.0,
                          at_moment([&] { is_right = is_top(start(*inner, h, largest).get()); }, 30));
        return expect(is_right, "nest");
      }
      default: {
        auto options = endless;
        options.deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(random() % 3000);
        return expect(eigenvector(*engine, h, 0.0, options).status == Status::not_converged, "deadline");
      }
    }
  }

 private:
  [[nodiscard]] std::shared_ptr<Engine> make(std::size_t kind) const {
    if (kind < 2) return std::make_shared<Threads>(kind + 1);
    if (kind == 2) return std::make_shared<BlockActors>(2, 3);
    if (kind == 3) return std::make_shared<VertexActors>(2);
    return std::make_shared<Cluster>(std::vector{first_.endpoint(), second_.endpoint()},
                                     ClusterOptions{.patience = std::chrono::minutes(5)});
  }
  std::shared_ptr<Engine> engine_at(std::size_t kind) {
    const std::scoped_lock lock(mutex_);
    if (!engines_[kind]) engines_[kind] = make(kind);
    return engines_[kind];
  }
  void replace(std::size_t kind) {
    std::shared_ptr<Engine> old;
    const std::scoped_lock lock(mutex_);
    old.swap(engines_[kind]);
  }

  Worker first_{{.concurrency = 1}};
  Worker second_;
  std::mutex mutex_;
  std::array<std::shared_ptr<Engine>, 5> engines_;
};

}  // namespace

TEST_CASE("Mixed operations from eight threads all end as they should", "[guest][stress]") {
  const auto* const asked = std::getenv("AGENTS_STRESS");  // NOLINT(concurrency-mt-unsafe)
  const auto operations = asked != nullptr ? std::stoul(asked) : 800;
  Stress stress;
  std::vector<std::future<std::string>> threads;
  for (std::uint64_t first = 0; first < 8; ++first) {
    threads.push_back(std::async(std::launch::async, [&, first] {
      std::string faults;
      for (auto seed = first; seed < operations; seed += 8) {
        if (const auto fault = stress.operate(seed); !fault.empty())
          faults += fault + " at seed " + std::to_string(seed) + "\n";
      }
      return faults;
    }));
  }
  for (auto& thread : threads) CHECK_THAT(thread.get(), Catch::Equals(""));
}
