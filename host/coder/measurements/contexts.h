// How large a quantised coefficient is likely to be, from the sizes of those before it.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "transform/transform.h"

namespace trelliz {

/// A quantised coefficient, as a multiple of the step.
using Level = Fixed;

/// A neighbour in an earlier row of the same band, or at about the same place in a relative.
struct Tap {
  int relative;  ///< kNoBand for the same band.
  int planes;
  int rows;
  int columns;
};

// clang-format off
inline constexpr auto kTaps = std::to_array<Tap>({
    {kNoBand,  0, -1,  0}, {kNoBand, -1,  0, 0}, {0, 0, 0, 0}, {1, 0, 0, 0},
    {kNoBand,  0, -1, -1}, {kNoBand,  0, -1, 1}, {2, 0, 0, 0}, {3, 0, 0, 0},
    {kNoBand,  0, -2,  0}, {kNoBand, -2,  0, 0}, {4, 0, 0, 0}, {5, 0, 0, 0},
    {kNoBand, -1,  0, -1}, {kNoBand, -1,  0, 1}, {6, 0, 0, 0}, {7, 0, 0, 0},
    {kNoBand, -1, -1,  0}, {kNoBand, -1,  1, 0}, {0, 0, 0, 1}, {1, 0, 0, 1}});
// clang-format on

/// The terms of the expected size, in the order of their weights.
enum Term : std::uint8_t { kLast, kSecondLast, kFastMean, kSlowMean, kBandMean, kFirstTap };
inline constexpr std::size_t kTerms = kFirstTap + kTaps.size();

/// In units of 2^-kContextWeightBits.
using ContextWeights = std::array<std::uint8_t, kTerms>;
inline constexpr int kContextWeightBits = 7;

/// A class is a quarter of an octave of expected size. Class 0 starts at 2^-10.
using SizeClass = std::uint8_t;
inline constexpr int kClassOfOne = 40;

/// Mean sizes have this many bits of fraction.
inline constexpr int kMeanBits = 16;

/// The mean size of a band's levels, which is stored. All are logarithms, in quarters of an octave.
struct BandSizes {
  bool is_empty = true;  ///< All zeros.
  int mean = 0;
  std::vector<int> rows;  ///< Relative to the mean. Empty without a profile, as are the columns.
  std::vector<int> columns;
};

/// Whether a band stores the mean of each of its lines, where they have so many levels.
inline bool stores_means(const Band& band, std::size_t line_size) {
  return band.has_profile && line_size >= 32;
}

std::vector<BandSizes> sizes_of(std::span<const Band> bands, std::span<const Level> levels);

/// 2^(quarters / 4), with kMeanBits of fraction, and at most 2^15.
inline std::int64_t mean_of(int quarters) {
  constexpr std::array<std::int64_t, 4> kRoots = {1024, 1218, 1448, 1722};
  const int raised = std::clamp(quarters + 4 * kMeanBits, 0, 4 * (kMeanBits + 15));
  return kRoots[raised % 4] << raised / 4 >> 10;
}

/// A size, once the frame's common shift is taken out.
using Magnitude = std::int16_t;

/// The terms that come from the same row, and so must be found one level at a time.
struct RecentSizes {
  explicit RecentSizes(std::int64_t mean) : last(mean), second_last(mean), fast(mean), slow(mean) {}

  void add(Magnitude magnitude) {
    second_last = last;
    last = std::int64_t{magnitude} << kMeanBits;
    fast += (last - fast) >> 2;
    slow += (last - slow) >> 5;
  }

  std::int64_t last;
  std::int64_t second_last;
  std::int64_t fast;
  std::int64_t slow;
};

/// Up to kLongestRun levels in a row.
struct Run {
  std::size_t band = 0;
  Volume at{};
  std::size_t length = 0;
  std::size_t index = 0;  ///< Of the first, among all bands' levels.
};
inline constexpr std::size_t kLongestRun = 256;

/// The sizes of the levels so far. The bands and their sizes must outlive it.
class SizeMap {
 public:
  SizeMap(std::span<const Band> bands, std::span<const BandSizes> sizes);

  [[nodiscard]] Magnitude magnitude_of(Level level) const {
    return static_cast<Magnitude>(
        std::min<std::uint64_t>(std::uint64_t(std::abs(level)) >> shift_, 32767));
  }
  [[nodiscard]] int shift() const { return shift_; }
  [[nodiscard]] std::size_t first_of(std::size_t band) const { return firsts_[band]; }
  [[nodiscard]] std::span<Magnitude> magnitudes() { return magnitudes_; }

  /// The run that starts at this level, and ends with its row or after `most` levels.
  [[nodiscard]] Run run_at(std::size_t index, std::size_t most) const;

  /// The tap's magnitude for each level of the run, or null if its row does not exist. They are
  /// put in `room` unless they already lie in order.
  const Magnitude* tap_row(const Run& run, const Tap& tap, Magnitude* room) const;

  /// The stored mean for each level of the run.
  void band_means(const Run& run, std::int64_t* means) const;

  /// What the recent sizes start from: the level above, or else the stored mean.
  [[nodiscard]] RecentSizes row_start(const Run& run) const;

  /// Calls `level = visit(run, column in the run, class)` for each level of each band that is not
  /// empty, in order.
  template <typename Visit>
  [[gnu::flatten]] void walk(const ContextWeights& weights, Visit visit) {
    std::array<std::int64_t, kLongestRun> known{};
    RecentSizes carried(0);
    for (std::size_t index = 0; index < magnitudes_.size();) {
      const Run run = run_at(index, kLongestRun);
      if (sizes_[run.band].is_empty) {
        index = firsts_[run.band + 1];
        continue;
      }
      RecentSizes recent = run.at[2] == 0 ? row_start(run) : carried;
      const std::int64_t last = weights[kLast];
      const std::int64_t second_last = weights[kSecondLast];
      const std::int64_t fast = weights[kFastMean] + weigh_known(run, weights, known.data());
      const std::int64_t slow = weights[kSlowMean];
      const int first_class = kClassOfOne + 4 * (shift_ - kMeanBits - kContextWeightBits);
      for (std::size_t x = 0; x < run.length; ++x) {
        const std::int64_t expected = known[x] + last * recent.last + fast * recent.fast +
                                      second_last * recent.second_last + slow * recent.slow;
        const int size_class = std::clamp(first_class + quarter_octaves(expected), 0, 255);
        const Magnitude magnitude = magnitude_of(visit(run, x, static_cast<SizeClass>(size_class)));
        magnitudes_[index + x] = magnitude;
        recent.add(magnitude);
      }
      carried = recent;
      index += run.length;
    }
  }

 private:
  /// The place of the highest bit, and the two bits below it.
  static int quarter_octaves(std::int64_t value) {
    const int high = 63 - std::countl_zero(static_cast<std::uint64_t>(value) | 4);
    return 4 * high + static_cast<int>(value >> (high - 2) & 3);
  }

  /// Sums the terms that are known for a whole run at once. Returns the weight of the taps that
  /// have no row here, which goes to the fast mean instead.
  int weigh_known(const Run& run, const ContextWeights& weights, std::int64_t* known) const;

  std::span<const Band> bands_;
  std::span<const BandSizes> sizes_;
  std::vector<std::size_t> firsts_;  ///< Where each band's levels start, and last their count.
  std::vector<Magnitude> magnitudes_;
  int shift_ = 0;  ///< Keeps typical magnitudes far from their limit, however fine the step.
};

}  // namespace trelliz
