#include "families/measurements/prices.h"

#include <numeric>

#include "base/arithmetic.h"
#include "base/logarithm.h"

namespace trelliz {
namespace {

/// No best path takes a branch that is so much dearer than the step's cheapest.
constexpr double kDearestBits = 16;

/// The coder's priors weigh as much as so many counted decisions.
constexpr double kPriorCount = 16;

using IndexBits = std::array<double, LevelCensus::kIndices>;

/// What each index takes, with its sign.
IndexBits index_bits(const LevelCensus::Counts& census, SizeClass size_class, unsigned half) {
  IndexBits bits{};
  if (size_class == kFirstSplitClass) return bits;
  const auto& counts = census[size_class][half];
  double reached = std::accumulate(counts.begin(), counts.end(), 0.0);
  double before = 0;
  for (std::size_t index = 0; index < bits.size(); ++index) {
    const double prior = prior_odds(size_class, half, index) * 0x1p-16;
    const double more = (reached - counts[index] + kPriorCount * prior) / (reached + kPriorCount);
    bits[index] = before - portable_log2(1 - more) + (index > 0 ? 1 : 0);
    before -= portable_log2(more);
    reached -= counts[index];
  }
  return bits;
}

}  // namespace

LevelPrices::LevelPrices(const LevelCensus::Counts& counts, const LevelSpacing& spacing,
                         double error_bits, std::uint32_t largest,
                         std::span<const Fixed> coefficients, std::span<const SizeClass> classes)
    : per_unit_((1 << kFractionBits) / static_cast<double>(spacing.step)),
      costs_((kFirstSplitClass + 1) * kEntries),
      sizes_(costs_.size()) {
  std::array<double, 2 * LevelCensus::kIndices> positions{};
  const LevelSpacing in_parts{1 << LevelSpacing::kCentroidBits, spacing.centroids};
  for (Level size = 0; size < std::ssize(positions); ++size) {
    positions[size] =
        static_cast<double>(in_parts.value(size)) / static_cast<double>(in_parts.step);
  }
  // A few coefficients need only a small part of the table.
  const bool are_few = coefficients.size() < 4 * costs_.size();
  std::vector<std::uint8_t> is_needed(costs_.size(), are_few ? 0 : 1);
  for (std::size_t i = 0; are_few && i < coefficients.size(); ++i) {
    is_needed[place_of(coefficients[i], classes[i]).entry] = 1;
  }
  const double scale = largest / kDearestBits;
  for (SizeClass size_class = 0; size_class <= kFirstSplitClass; ++size_class) {
    const auto* const needs = &is_needed[size_class * kEntries];
    if (std::find(needs, needs + kEntries, 1) == needs + kEntries) continue;
    const std::array bits = {index_bits(counts, size_class, 0), index_bits(counts, size_class, 1)};
    for (std::int64_t entry = 0; entry < kEntries; ++entry) {
      const double size = (static_cast<double>(entry) + 0.5) / (1 << kFractionBits);
      const std::size_t place = size_class * kEntries + entry;
      if (needs[entry] == 0) continue;
      std::array<double, kKinds> least{kInfinity, kInfinity, kInfinity, kInfinity};
      for (unsigned half = 0; half < 2; ++half) {
        // The two indices around the coefficient, and the one below them, which may be cheaper.
        const auto below = static_cast<std::uint64_t>(size + half) / 2;
        for (std::uint64_t index = std::max<std::uint64_t>(below, 1) - 1; index <= below + 1;
             ++index) {
          const double error = size - positions[size_at(index, half)];
          const double cost = bits[half][index] + error_bits * error * error;
          const std::size_t kind = 2 * half + index % 2;
          if (cost >= least[kind]) continue;
          least[kind] = cost;
          sizes_[place][kind] = size_at(index, half);
        }
      }
      const double cheapest = std::ranges::min(least);
      for (std::size_t kind = 0; kind < kKinds; ++kind) {
        const double cost = std::min(least[kind] - cheapest, kDearestBits) * scale;
        costs_[place][kind] = (static_cast<int>(2 * cost) + 1) / 2;
      }
    }
  }
}

}  // namespace trelliz
