#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "base/fail.h"
#include "search/checks.h"
#include "search/kind_table.h"
#include "search/walk_loops.h"

namespace trelliz {
namespace {

using Path = std::span<const std::uint32_t>;

/// None for a path that is broken, does not leave the start state or takes a forbidden branch.
using PathCost = std::optional<std::uint64_t>;

/// The classes of a segment's first steps. All its other steps have the class of its last.
std::span<const std::uint8_t> leading_classes(const Segment& segment) {
  const std::size_t listed = std::min(segment.classes.size(), segment.symbols.size());
  return segment.classes.first(std::max<std::size_t>(listed, 1) - 1);
}

/// A table with a cost for each branch spares finding the kinds, as long as it stays in the cache.
constexpr std::size_t kMostSpreadCosts = std::size_t{1} << 17;

class RegisterWalk {
 public:
  /// `steps` is the length of all the paths that it will walk.
  RegisterWalk(const Trellis& trellis, const ShiftRegister& graph, std::size_t steps)
      : graph_(graph), class_size_(trellis.symbol_count * graph.kinds()), kind_of_(graph) {
    const std::size_t rows = graph.costs.size() / graph.kinds();
    if (graph.kinds_are_branches()) {
      if (graph.costs.size() >> 32 == 0) branch_costs_ = graph.costs;
    } else if (rows * graph.branches() <= std::min(steps / 8, kMostSpreadCosts)) {
      for (std::size_t first = 0; first < graph.costs.size(); first += graph.kinds()) {
        for (std::uint32_t branch = 0; branch < graph.branches(); ++branch) {
          spread_.push_back(graph.costs[first + kind_of_(branch)]);
        }
      }
      branch_costs_ = spread_;
    }
  }

  [[nodiscard]] PathCost cost(const Segment& segment, Path path) const {
    if (path[0] >> 1 != segment.start_state || !branches_join(path, graph_.states() - 1)) {
      return std::nullopt;
    }
    const CostSum sum =
        segment.costs.empty() ? sum_rows(segment, path) : sum_carried(segment, path);
    return sum.includes_forbidden() ? PathCost() : sum.total;
  }

 private:
  [[nodiscard]] CostSum sum_carried(const Segment& segment, Path path) const {
    const std::size_t kinds = graph_.kinds();
    CostSum sum;
    for (std::size_t step = 0; step < path.size(); ++step) {
      sum.add(segment.costs[step * kinds + kind_of_(path[step])]);
    }
    return sum;
  }

  [[nodiscard]] CostSum sum_rows(const Segment& segment, Path path) const {
    const std::size_t kinds = graph_.kinds();
    CostSum sum;
    const auto add = [&](std::size_t step, const Cost* costs) {
      sum.add(costs[segment.symbols[step] * kinds + kind_of_(path[step])]);
    };
    const std::span leading = leading_classes(segment);
    for (std::size_t step = 0; step < leading.size(); ++step) {
      add(step, &graph_.costs[leading[step] * class_size_]);
    }
    const std::size_t last = segment.class_at(leading.size()) * class_size_;
    if (branch_costs_.empty()) {
      const Cost* const costs = &graph_.costs[last];
      for (std::size_t step = leading.size(); step < path.size(); ++step) add(step, costs);
    } else {
      add_branch_costs(&branch_costs_[last / kinds * graph_.branches()], graph_.order + 1,
                       segment.symbols.subspan(leading.size()), path.subspan(leading.size()), sum);
    }
    return sum;
  }

  const ShiftRegister& graph_;
  std::size_t class_size_;
  KindTable kind_of_;
  std::vector<Cost> spread_;
  std::span<const Cost> branch_costs_;  ///< [class][source symbol][branch], or none.
};

class ListWalk {
 public:
  explicit ListWalk(const ListedGraph& graph) : graph_(graph) {}

  [[nodiscard]] PathCost cost(const Segment& segment, Path path) const {
    const std::size_t branches = graph_.branches();
    if (!segment.costs.empty()) {
      const Cost* const costs = segment.costs.data();
      return walk(segment, path, [=](std::size_t step, std::uint32_t branch, std::size_t) {
        return costs[step * branches + branch];
      });
    }
    // Copied, so that the loop need not load them again after each early exit.
    const std::uint8_t* const labels = graph_.labels.data();
    const Cost* const distortions = graph_.distortions.data();
    const Cost* const coefficients = graph_.coefficients.data();
    const std::uint8_t* const symbols = segment.symbols.data();
    const std::size_t label_count = graph_.label_count;
    const std::span leading = leading_classes(segment);
    const std::size_t last = segment.class_at(leading.size());
    return walk(segment, path, [=](std::size_t step, std::uint32_t branch, std::size_t state) {
      const std::size_t row = step < leading.size() ? leading[step] : last;
      return coefficients[row * branches + branch] +
             distortions[symbols[step] * label_count + labels[state]];
    });
  }

 private:
  /// From the last step to the first. `cost_of` takes a step, its branch and the state entered.
  template <typename CostOf>
  [[nodiscard]] PathCost walk(const Segment& segment, Path path, CostOf cost_of) const {
    if (path.back() >= graph_.branches()) return std::nullopt;
    const std::uint32_t* const first_branch = graph_.first_branch.data();
    const std::uint32_t* const predecessors = graph_.predecessors.data();
    std::size_t state = std::ranges::upper_bound(graph_.first_branch, path.back()) -
                        graph_.first_branch.begin() - 1;
    CostSum sum;
    for (std::size_t step = path.size(); step-- > 0;) {
      const std::uint32_t branch = path[step];
      if (branch < first_branch[state] || branch >= first_branch[state + 1]) return std::nullopt;
      sum.add(cost_of(step, branch, state));
      state = predecessors[branch];
    }
    if (state != segment.start_state || sum.includes_forbidden()) return std::nullopt;
    return sum.total;
  }

  const ListedGraph& graph_;
};

template <typename Walk>
void check_each(const Walk& walk, std::span<const Segment> segments, const Paths& paths,
                std::string_view back_end) {
  constexpr std::size_t kStepsPerTask = 1 << 14;
  const std::size_t grain = 1 + kStepsPerTask * segments.size() / (paths.branches.size() + 1);
  tbb::parallel_for(tbb::blocked_range<std::size_t>(0, segments.size(), grain), [&](auto range) {
    for (std::size_t i = range.begin(); i < range.end(); ++i) {
      const PathCost cost = paths.of(i).empty() ? 0 : walk.cost(segments[i], paths.of(i));
      if (cost == paths.costs[i]) continue;
      fail(ErrorKind::device,
           "the {} search gave segment {} a path that {}; run 'trelliz selftest', and use another "
           "--device",
           back_end, i,
           cost ? fmt::format("costs {} and not the {} that it reported", *cost, paths.costs[i])
                : "is broken or forbidden");
    }
  });
}

}  // namespace

void check_paths(const Trellis& trellis, std::span<const Segment> segments, const Paths& paths,
                 std::string_view back_end) {
  if (const auto* graph = std::get_if<ShiftRegister>(&trellis.graph)) {
    check_each(RegisterWalk(trellis, *graph, paths.branches.size()), segments, paths, back_end);
  } else {
    check_each(ListWalk(std::get<ListedGraph>(trellis.graph)), segments, paths, back_end);
  }
}

void fail_without_path() {
  fail(ErrorKind::usage, "cannot search this trellis: every path of a segment is forbidden");
}

}  // namespace trelliz
