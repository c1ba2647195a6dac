#include "search/listed/lane_kernels.h"

#include <algorithm>

#include "search/simd_targets.h"
#include "search/trellis.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/listed/lane_kernels.cpp"
#include <hwy/foreach_target.h>

#include "search/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace trelliz::HWY_NAMESPACE {
namespace {

template <typename D>
struct Kernels {
  using Metric = hn::TFromD<D>;
  using Vector = hn::Vec<D>;
  static constexpr D d{};
  static constexpr std::size_t kLanes = hn::MaxLanes(d);
  static constexpr std::size_t kSide = kSquareBytes / sizeof(Metric);

  /// Not inlined, or the compiler would spill every lane's address ahead of the caller's loop.
  static HWY_NOINLINE void look_up_square(const Metric* table, const std::uint32_t* offsets,
                                          Metric* rows) {
    Vector square[kSide];
    load_transposed(
        d, [&](std::size_t lane) { return table + offsets[lane * kTileSteps]; }, square);
    for (std::size_t i = 0; i < kSide; ++i) Store(square[i], d, rows + i * kLanes);
  }

  static void look_up(const Metric* table, std::size_t count, const std::uint32_t* offsets,
                      Metric* rows) {
    if constexpr (kLanes == 1) {
      std::copy_n(table + offsets[0], count, rows);
    } else {
      for (std::size_t i = 0; i < count; i += kSide)
        look_up_square(table + i, offsets, rows + i * kLanes);
    }
  }

  /// The compiler vectorises this.
  static void to_coefficients(std::span<const Cost> costs, const Metric* HWY_RESTRICT choices,
                              int choice_bits, Metric forbidden,
                              Metric* HWY_RESTRICT coefficients) {
    const auto scale = static_cast<Metric>(1U << choice_bits);
    for (std::size_t i = 0; i < costs.size(); ++i) {
      coefficients[i] =
          (costs[i] == kForbidden ? forbidden : Metric{costs[i]}) * scale | choices[i];
    }
  }

  /// The coefficients of a group's branches, where all lanes have the same.
  template <std::size_t kSize>
  struct SharedCoefficients {
    HWY_INLINE SharedCoefficients(const LaneStep<Metric>& step, const SiblingGroup& group)
        : words(step.coefficients + group.first_coefficient) {}

    [[nodiscard]] HWY_INLINE Vector of(std::size_t choice, std::size_t sibling) const {
      return BitCast(d, Set(hn::Repartition<std::uint32_t, D>(), words[choice * kSize + sibling]));
    }

    const std::uint32_t* words;
  };

  /// Where each lane picks those of its class.
  template <std::size_t kSize>
  struct PickedCoefficients {
    HWY_INLINE PickedCoefficients(const LaneStep<Metric>& step, const SiblingGroup& group)
        : menus(step.class_menus + group.first_coefficient * kMaxPickedClasses),
          bytes(Add(Mul(LoadU(d, step.classes), Set(d, 0x0202)), Set(d, 0x0100))) {}

    [[nodiscard]] HWY_INLINE Vector of(std::size_t choice, std::size_t sibling) const {
      const Metric* const menu = menus + (choice * kSize + sibling) * kMaxPickedClasses;
      return TableLookupBytes(LoadDup128(d, menu), bytes);
    }

    const Metric* menus;
    Vector bytes;  ///< Where in a menu each lane's two are.
  };

  /// And where each lane has its own.
  template <std::size_t kSize>
  struct OwnCoefficients {
    HWY_INLINE OwnCoefficients(const LaneStep<Metric>& step, const SiblingGroup& group) {
      for (std::size_t i = 0; i < kSize; ++i) {
        rows[i] = step.own_coefficients + step.siblings[group.first_sibling + i].branch_slot;
      }
    }

    [[nodiscard]] HWY_INLINE Vector of(std::size_t choice, std::size_t sibling) const {
      return Load(d, rows[sibling] + choice * kLanes);
    }

    const Metric* rows[kSize];
  };

  /// For each sibling, the least sum over choices [first, end), with its place in the low bits.
  template <typename Coefficients, std::size_t kSize>
  static HWY_INLINE void best_of_run(const Metric* before, const Link* links,
                                     const Coefficients& coefficients, std::size_t first,
                                     std::size_t end, Vector (&best)[kSize]) {
    Vector metric = Load(d, before + links[first].slot);
    for (std::size_t i = 0; i < kSize; ++i) best[i] = Add(metric, coefficients.of(first, i));
    for (std::size_t choice = first + 1; choice != end; ++choice) {
      metric = Load(d, before + links[choice].slot);
      for (std::size_t i = 0; i < kSize; ++i) {
        best[i] = Min(best[i], Add(metric, coefficients.of(choice, i)));
      }
    }
  }

  /// What every group of a step uses, held in registers.
  struct Constants {
    Vector choice_mask;
    Vector floor;
    Vector ceiling;
  };

  static HWY_INLINE Vector new_metric(Vector best, Vector distortion, const Constants& constants) {
    const Vector rebased = Sub(AndNot(constants.choice_mask, best), constants.floor);
    if constexpr (sizeof(Metric) == 2) {
      return Min(SaturatedAdd(rebased, distortion), constants.ceiling);
    } else {
      return Min(Add(rebased, distortion), constants.ceiling);
    }
  }

  template <template <std::size_t> class Coefficients, std::size_t kSize>
  static HWY_INLINE Vector advance_group(const LaneStep<Metric>& step, const Constants& constants,
                                         const SiblingGroup& group, Vector least) {
    const Link* links = step.links + group.first_link;
    const Coefficients<kSize> coefficients(step, group);
    const std::size_t run = std::size_t{1} << step.choice_bits;
    const std::size_t in_degree = group.in_degree;

    Vector best[kSize];
    Vector best_run[kSize];
    best_of_run(step.before, links, coefficients, 0, std::min(run, in_degree), best);
    for (Vector& first : best_run) first = Zero(d);
    for (std::size_t first = run; first < in_degree; first += run) {
      Vector rival[kSize];
      best_of_run(step.before, links, coefficients, first, std::min(first + run, in_degree), rival);
      for (std::size_t i = 0; i < kSize; ++i) {
        // With its low bits set, a later run wins only by a lower metric.
        const auto wins = Lt(Or(rival[i], constants.choice_mask), best[i]);
        best[i] = IfThenElse(wins, rival[i], best[i]);
        best_run[i] = IfThenElse(wins, Set(d, static_cast<Metric>(first)), best_run[i]);
      }
    }

    constexpr hn::Rebind<std::uint8_t, D> bytes;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kSize; ++i) {
      const Sibling sibling = step.siblings[group.first_sibling + i];
      const Vector metric =
          new_metric(best[i], Load(d, step.distortions + sibling.label_slot), constants);
      Vector choice = OrAnd(best_run[i], best[i], constants.choice_mask);
      if constexpr (sizeof(Metric) == 2) {
        choice = Or(choice, VecFromMask(d, Eq(metric, constants.ceiling)));  // Ones are kCut.
      }
      Store(metric, d, step.after + sibling.state_slot);
      StoreU(TruncateTo(bytes, choice), bytes, step.decisions + sibling.state_slot);
      least = Min(least, metric);
    }
    return least;
  }

  template <template <std::size_t> class Coefficients, std::size_t kSize = kMaxSiblings>
  static HWY_INLINE Vector advance_any(const LaneStep<Metric>& step, const Constants& constants,
                                       const SiblingGroup& group, Vector least) {
    if constexpr (kSize > 1) {
      if (group.size < kSize)
        return advance_any<Coefficients, kSize - 1>(step, constants, group, least);
    }
    return advance_group<Coefficients, kSize>(step, constants, group, least);
  }

  template <template <std::size_t> class Coefficients>
  static HWY_NOINLINE void advance_with(const LaneStep<Metric>& shared_step,
                                        std::span<const SiblingGroup> groups, Metric* least_row) {
    const LaneStep<Metric> step = shared_step;  // A copy, which no store can alias.
    const Constants constants = {Set(d, static_cast<Metric>((1 << step.choice_bits) - 1)),
                                 Load(d, step.floor), Set(d, step.ceiling)};
    Vector least = constants.ceiling;
    for (const SiblingGroup& group : groups)
      least = advance_any<Coefficients>(step, constants, group, least);
    StoreU(least, d, least_row);
  }

  static void advance(const LaneStep<Metric>& step, std::span<const SiblingGroup> groups,
                      Metric* least) {
    if constexpr (sizeof(Metric) == 2) {
      if (step.classes != nullptr) return advance_with<PickedCoefficients>(step, groups, least);
    }
    if (step.own_coefficients != nullptr) return advance_with<OwnCoefficients>(step, groups, least);
    advance_with<SharedCoefficients>(step, groups, least);
  }

  static void accumulate(const Metric* HWY_RESTRICT row, int choice_bits,
                         std::uint32_t* HWY_RESTRICT costs) {
#pragma GCC unroll 1  // Left as a loop, it is vectorised.
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const std::uint32_t cost = costs[lane] + (std::uint32_t{row[lane]} >> choice_bits);
      costs[lane] = HWY_MIN(cost, kMaxPathCost);
    }
  }

  static void find_states(const Metric* metrics, std::size_t states, const Metric* least,
                          std::uint32_t* HWY_RESTRICT found) {
    for (std::uint32_t state = states; state-- > 0;) {
#pragma GCC unroll 1  // Left as a loop, it is vectorised.
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        found[lane] = metrics[state * kLanes + lane] == least[lane] ? state : found[lane];
      }
    }
  }

  static LaneKernels<Metric> table() {
    return {kLanes, look_up, to_coefficients, advance, accumulate, find_states};
  }
};

}  // namespace

LaneKernelSet target_lane_kernels() {
  return {
      .target = hwy::TargetName(HWY_TARGET),
#if HWY_TARGET != HWY_SCALAR
      .narrow = Kernels<hn::CappedTag<std::uint16_t, kMaxLanes>>::table(),
#endif
      .full = Kernels<hn::CappedTag<std::uint32_t, kMaxLanes>>::table(),
      .single = Kernels<hn::CappedTag<std::uint32_t, 1>>::table(),
  };
}

}  // namespace trelliz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace trelliz {

HWY_EXPORT(target_lane_kernels);

LaneKernelSet lane_kernels() { return HWY_DYNAMIC_DISPATCH(target_lane_kernels)(); }

}  // namespace trelliz
#endif
