// The vector code of the search for listed graphs. Each lane holds a different segment.
//
// A row is one value for each lane. Metrics, distortions and decisions are arrays of rows, and a
// slot is an index into one: the row's number times the lanes.
//
// Metrics are kept shifted left by `choice_bits`, and a coefficient carries its branch's number in
// the bits that this frees. One add and one min then compare, select and record, with ties going to
// the lowest predecessor. A state with more branches than those bits can name takes them in runs.
//
// Lanes that are in one class share each coefficient, which is broadcast. Where their classes
// differ but are few, a shuffle picks each lane's coefficient from those of all classes. Otherwise,
// and where steps carry costs, lanes have their own coefficients, in a row for each branch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "search/trellis.h"

namespace trelliz {

inline constexpr std::size_t kMaxLanes = 32;

/// The most states that are advanced together. Their sums stay in registers.
inline constexpr std::size_t kMaxSiblings = 6;

/// Costs are transposed in squares of this many bytes a side.
inline constexpr std::size_t kSquareBytes = 16;

/// With 16-bit metrics, one shuffle picks among so many classes.
inline constexpr std::size_t kMaxPickedClasses = 8;

/// Lanes take turns to read and write this many steps, since each has its own place in memory.
inline constexpr std::size_t kTileSteps = 32;

/// The decision of a state whose 16-bit metric was cut. It is also the last choice of a state with
/// kMaxInDegree branches, which then costs a needless second search.
inline constexpr std::uint8_t kCut = 0xFF;

/// The state that a branch leaves.
struct Link {
  std::uint32_t slot = 0;
  std::uint32_t first_branch = 0;
};

struct Sibling {
  std::uint32_t state_slot = 0;
  std::uint32_t label_slot = 0;
  std::uint32_t branch_slot = 0;  ///< Of its first branch, among the lanes' own coefficients.
};

/// States with the same predecessors, which share the loads of their metrics.
struct SiblingGroup {
  std::uint32_t first_link = 0;
  std::uint32_t first_sibling = 0;
  std::uint32_t first_coefficient = 0;  ///< Of a table [choice][sibling].
  std::uint16_t in_degree = 0;
  std::uint16_t size = 0;
};

/// What one step reads and writes.
template <typename Metric>
struct LaneStep {
  const Link* links;
  const Sibling* siblings;
  /// For this step's class, if lanes share it. A 16-bit value is there twice, since x86 broadcasts
  /// 32 bits from memory without a shuffle.
  const std::uint32_t* coefficients;
  const Metric* own_coefficients;  ///< [branch] rows, or none if lanes share or pick theirs.
  const Metric* classes;           ///< A row, or none unless lanes pick their coefficients.
  const Metric* class_menus;       ///< What they pick from. See LaneGraph.
  int choice_bits;
  Metric ceiling;  ///< Metrics are cut to this.

  const Metric* distortions;  ///< [label] rows
  const Metric* before;       ///< [state] rows
  const Metric* floor;        ///< The least of `before`, which the step subtracts.
  Metric* after;              ///< [state] rows
  std::uint8_t* decisions;    ///< [state] rows
};

template <typename Metric>
struct LaneKernels {
  std::size_t lanes = 0;

  /// Sets rows[i] to table[offsets[lane * kTileSteps] + i], for each i below `count`, which fills
  /// whole squares.
  void (*look_up)(const Metric* table, std::size_t count, const std::uint32_t* offsets,
                  Metric* rows) = nullptr;

  /// Turns costs into coefficients: at most `forbidden`, and shifted up over their `choices`.
  void (*to_coefficients)(std::span<const Cost> costs, const Metric* choices, int choice_bits,
                          Metric forbidden, Metric* coefficients) = nullptr;

  /// Advances the states of these groups, and writes the row of their least new metrics.
  void (*advance)(const LaneStep<Metric>& step, std::span<const SiblingGroup> groups,
                  Metric* least) = nullptr;

  /// Adds a row of metrics to each lane's cost, which stops at kMaxPathCost.
  void (*accumulate)(const Metric* row, int choice_bits, std::uint32_t* costs) = nullptr;

  /// For each lane, the lowest state whose metric is `least`.
  void (*find_states)(const Metric* metrics, std::size_t states, const Metric* least,
                      std::uint32_t* found) = nullptr;
};

struct LaneKernelSet {
  const char* target = nullptr;       ///< Highway's name for the instruction set.
  LaneKernels<std::uint16_t> narrow;  ///< Has no lanes on a target without vectors.
  LaneKernels<std::uint32_t> full;
  LaneKernels<std::uint32_t> single;  ///< One lane, for graphs too large for more.
};

/// For the best instruction set of this machine.
LaneKernelSet lane_kernels();

}  // namespace trelliz
