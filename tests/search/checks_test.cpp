// What the host refuses before a search, and what it catches after one.

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "search/expect_error.h"
#include "search/machines.h"
#include "search/samples.h"
#include "search/search.h"

namespace trelliz {
namespace {

constexpr std::size_t kAmpleBytes = std::size_t{64} << 20;

/// Finds the right paths, and then spoils them.
class LyingSearch final : public Search {
 public:
  explicit LyingSearch(std::function<void(Paths&)> lie) : lie_(std::move(lie)) {}

  [[nodiscard]] std::string_view name() const override { return "lying"; }

 private:
  void find_paths(const Trellis& trellis, std::span<const Segment> segments,
                  Paths& paths) override {
    delegate(*make_reference_search(kAmpleBytes), trellis, segments, paths);
    lie_(paths);
  }

  std::function<void(Paths&)> lie_;
};

void expect_caught(const Trellis& trellis, const std::string& words,
                   const std::function<void(Paths&)>& lie) {
  const SampleBatch batch = even_batch(trellis, 3, 12);
  EXPECT_THAT([&] { LyingSearch(lie).best_paths(trellis, batch.segments); },
              fails_with(ErrorKind::device, words));
}

std::vector<Trellis> both_shapes(const SampleCosts& costs = {.class_count = 3}) {
  return {sample_context_register(3, costs), sample_listed_graph(3, 3, costs)};
}

TEST(PathCheck, PassesAnHonestBackEnd) {
  for (const Trellis& trellis : both_shapes()) {
    const SampleBatch batch = ragged_batch(trellis, 9, 12);
    EXPECT_NO_THROW(LyingSearch([](Paths&) {}).best_paths(trellis, batch.segments));
  }
}

TEST(PathCheck, CatchesACostThatIsOffByOne) {
  for (const Trellis& trellis : both_shapes()) {
    expect_caught(trellis, "lying search gave segment 1", [](Paths& paths) { ++paths.costs[1]; });
    expect_caught(trellis, "that it reported", [](Paths& paths) { --paths.costs[2]; });
  }
}

TEST(PathCheck, PricesLongPathsOnACodedRegisterInEachClass) {
  const Trellis trellis = sample_coded_register(4, 3, {.class_count = 3});
  const SampleBatch batch = even_batch(trellis, 4, 2000);
  EXPECT_NO_THROW(LyingSearch([](Paths&) {}).best_paths(trellis, batch.segments));
  EXPECT_THAT(
      [&] {
        LyingSearch([](Paths& paths) { ++paths.costs[3]; }).best_paths(trellis, batch.segments);
      },
      fails_with(ErrorKind::device, "that it reported"));
}

TEST(PathCheck, CatchesAChangeToAnyBranchButTheLastEvenWhenAllAreFree) {
  for (const Trellis& trellis : both_shapes({.largest = 0})) {
    for (std::size_t step = 0; step < 11; ++step) {
      for (std::uint32_t change = 1; change < trellis.branches(); ++change) {
        expect_caught(trellis, "broken", [&](Paths& paths) {
          paths.of(1)[step] = (paths.of(1)[step] + change) % trellis.branches();
        });
      }
    }
  }
}

TEST(PathCheck, CatchesABranchThatDoesNotExist) {
  for (const Trellis& trellis : both_shapes()) {
    for (const std::size_t step : {0, 5, 11}) {
      expect_caught(trellis, "broken", [&](Paths& paths) { paths.of(0)[step] = ~0U; });
      expect_caught(trellis, "broken",
                    [&](Paths& paths) { paths.of(0)[step] = trellis.branches(); });
    }
  }
}

TEST(PathCheck, CatchesAForbiddenBranchThatIsReportedAtItsFaceValue) {
  const auto stay_in_state_0 = [](Paths& paths) {
    paths.branches.assign(paths.branches.size(), 0);
    paths.costs.assign(paths.costs.size(), 12 * kForbidden);
  };
  std::vector<Trellis> trellises = both_shapes({.largest = 0, .symbol_count = 1});
  trellises.push_back(trellises[1]);
  std::get<ShiftRegister>(trellises[0].graph).costs[0] = kForbidden;
  std::get<ListedGraph>(trellises[1].graph).coefficients[0] = kForbidden;
  std::get<ListedGraph>(trellises[2].graph).distortions[0] = kForbidden;
  for (const Trellis& trellis : trellises) expect_caught(trellis, "forbidden", stay_in_state_0);
}

TEST(PathCheck, TellsTheDearestCostsFromAForbiddenOneAnywhereInALongPath) {
  constexpr std::size_t kSteps = 600;
  // Symbol 1 forbids a zero.
  const std::vector<Cost> costs = {kMaxBranchCost, kMaxBranchCost, kMaxBranchCost, kMaxBranchCost,
                                   kForbidden,     kMaxBranchCost, kForbidden,     kMaxBranchCost};
  const Trellis trellis{ShiftRegister{1, {1, 2}, costs}, 2};
  const auto all_zeros = [](Paths& paths) {
    std::ranges::fill(paths.branches, 0);
    paths.costs[0] += kForbidden - kMaxBranchCost;
  };
  on_every_target([&](const char* target) {
    for (std::size_t step = 0; step < kSteps; step += 7) {
      SCOPED_TRACE(testing::Message() << target << " at step " << step);
      std::vector<std::uint8_t> symbols(kSteps);
      symbols[step] = 1;
      const std::vector<Segment> segments = {{symbols}};
      const auto search = [&](void (*lie)(Paths&)) {
        return LyingSearch(lie).best_paths(trellis, segments);
      };
      EXPECT_EQ(search([](Paths&) {}).costs[0], kSteps * kMaxBranchCost);
      EXPECT_THAT([&] { search(all_zeros); }, fails_with(ErrorKind::device, "forbidden"));
    }
  });
}

void expect_refused(const Trellis& trellis, const Segment& segment, const std::string& words) {
  EXPECT_THAT([&] { make_cpu_search(kAmpleBytes)->best_paths(trellis, {&segment, 1}); },
              fails_with(ErrorKind::usage, words));
}

template <typename Graph>
void expect_refused(Trellis trellis, const std::string& words, void (*spoil)(Graph&)) {
  spoil(std::get<Graph>(trellis.graph));
  expect_refused(trellis, {}, words);
}

TEST(Contract, RefusesAMalformedShiftRegister) {
  const auto refused = [](const char* words, void (*spoil)(ShiftRegister&)) {
    expect_refused(sample_context_register(3), words, spoil);
  };
  refused("order", [](auto& graph) { graph.order = 0; });
  refused("order", [](auto& graph) { graph.order = kMaxOrder + 1; });
  refused("taps", [](auto& graph) { graph.taps.resize(kMaxOrder + 2); });
  refused("a cost for each", [](auto& graph) { graph.costs.pop_back(); });
  refused("more than 4095", [](auto& graph) { graph.costs[3] = kMaxBranchCost + 1; });
}

TEST(Contract, RefusesAMalformedListedGraph) {
  const auto refused = [](const char* words, void (*spoil)(ListedGraph&)) {
    expect_refused(sample_listed_graph(3, 100), words, spoil);
  };
  refused("states", [](auto& graph) { graph = {}; });
  refused("enter one state", [](auto& graph) { graph.first_branch.pop_back(); });
  refused("enter one state", [](auto& graph) { graph.first_branch[1] = 9; });
  refused("must be a state", [](auto& graph) { graph.predecessors[2] = 300; });
  refused("rising order", [](auto& graph) { graph.predecessors[0] = 299; });
  refused("at most 256", [](auto& graph) { std::fill_n(graph.first_branch.begin(), 90, 0); });
  refused("label", [](auto& graph) { graph.labels[7] = 3; });
  refused("a coefficient for each", [](auto& graph) { graph.coefficients.pop_back(); });
  refused("a distortion for each", [](auto& graph) { graph.distortions.push_back(0); });
  refused("more than 4095", [](auto& graph) { graph.distortions[0] = kMaxBranchCost; });
}

TEST(Contract, RefusesSegmentsThatDoNotSuitTheTrellis) {
  for (Trellis trellis : both_shapes({.largest = 2048})) {
    const std::vector<std::uint8_t> past_alphabet = {0, 1, 2};
    const std::vector<std::uint8_t> too_long(kMaxPathCost / 2048);
    expect_refused(trellis, {past_alphabet}, "below the symbol count");
    expect_refused(trellis, {too_long}, "below 2^26");
    expect_refused(trellis, {.start_state = static_cast<std::uint32_t>(trellis.states())},
                   "start in a state");
    expect_refused(trellis, {std::span(past_alphabet).first(2), past_alphabet},
                   "below the class count");
    const std::vector<Cost> costs(trellis.costs_per_step());
    expect_refused(trellis, {.costs = costs}, "states their bounds");
    trellis.class_count = 0;
    expect_refused(trellis, {}, "classes");
    trellis.symbol_count = 0;
    expect_refused(trellis, {}, "source symbols");
  }
}

TEST(Contract, RefusesCarriedCostsThatDoNotSuitTheTrellis) {
  for (Trellis trellis : {sample_coded_register(3, 2), sample_listed_graph(2, 2)}) {
    const Trellis carrying = with_carried_costs({.trellis = trellis}).trellis;
    std::vector<Cost> costs(2 * carrying.costs_per_step());
    const std::vector<std::uint8_t> symbols = {0, 1};
    expect_refused(carrying, {.symbols = symbols, .costs = costs}, "no symbols");
    expect_refused(carrying, {.costs = std::span(costs).subspan(1)}, "a cost for each");
    costs[5] = carrying.carried->largest + 1;
    expect_refused(carrying, {.costs = costs}, "more than the largest");
    costs[5] = kForbidden;
    expect_refused(carrying, {.costs = costs}, "forbid a branch");
    trellis.carried = carrying.carried;
    expect_refused(trellis, {}, "no table");
  }
  expect_refused(with_carried_costs({.trellis = sample_coded_register(5, 4)}).trellis, {},
                 "3 taps");
}

TEST(PathCheck, CatchesAWrongCostWhereStepsCarryTheirs) {
  for (const auto& samples :
       {carried_register_samples(4, 3, 12), carried_listed_samples(2, 2, 3, 12)}) {
    const Sample& sample = samples.front();
    LyingSearch search([](Paths& paths) { ++paths.costs[0]; });
    EXPECT_THAT([&] { search.best_paths(sample.trellis, sample.batch.segments); },
                fails_with(ErrorKind::device, "that it reported"));
  }
}

TEST(Contract, AllowsAnEmptyBatchAndEmptySegments) {
  for (const Trellis& trellis : both_shapes()) {
    const auto search = make_cpu_search(kAmpleBytes);
    EXPECT_TRUE(search->best_paths(trellis, {}) == Paths{.offsets = {0}});
    const Paths two_empty = {.offsets = {0, 0, 0}, .costs = {0, 0}};
    EXPECT_TRUE(search->best_paths(trellis, std::vector<Segment>(2)) == two_empty);
  }
}

}  // namespace
}  // namespace trelliz
