#include "families/measurements/context_fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "base/arithmetic.h"

namespace trelliz {
namespace {

/// A fit sees a quarter of the levels, within these limits. Where most are 0, fewer would move the
/// size by a per cent or two by chance.
constexpr std::size_t kLeastExamples = 12000;
constexpr std::size_t kMostExamples = 48000;
constexpr std::size_t kExampleRun = 48;
constexpr std::size_t kWarmUp = 48;  ///< Levels before a run that set its recent sizes.
constexpr int kRounds = 10;
constexpr float kMeanUnit = 1.0F / (1 << kMeanBits);

/// Sums run in so many lanes, which lets them use vectors and still have one order.
constexpr std::size_t kLanes = 8;

struct Examples {
  std::vector<float> sizes;
  std::array<std::vector<float>, kTerms> terms;
  std::array<bool, kTerms> exists{true, true, true, true, true};

  void add(SizeMap& map, const Run& run, std::size_t taps) {
    const std::span<const Magnitude> magnitudes = map.magnitudes();
    RecentSizes recent = map.row_start(map.run_at(run.index - run.at[2], 1));
    for (std::size_t i = run.index - std::min(run.at[2], kWarmUp); i < run.index; ++i) {
      recent.add(magnitudes[i]);
    }
    std::array<std::int64_t, kExampleRun> means{};
    map.band_means(run, means.data());
    const std::size_t first = sizes.size();
    for (std::size_t x = 0; x < run.length; ++x) {
      const std::array own = {recent.last, recent.second_last, recent.fast, recent.slow, means[x]};
      for (std::size_t t = 0; t < own.size(); ++t) terms[t].push_back(float(own[t]) * kMeanUnit);
      sizes.push_back(magnitudes[run.index + x]);
      recent.add(magnitudes[run.index + x]);
    }
    for (std::size_t t = kFirstTap; t < kFirstTap + taps; ++t) {
      std::array<Magnitude, kExampleRun> room{};
      const Magnitude* const row = map.tap_row(run, kTaps[t - kFirstTap], room.data());
      if (row != nullptr) {
        exists[t] = true;
        terms[t].insert(terms[t].end(), row, row + run.length);
      } else {
        const auto fast = std::span(terms[kFastMean]).subspan(first);
        terms[t].insert(terms[t].end(), fast.begin(), fast.end());
      }
    }
  }
};

Examples examples_of(std::span<const Band> bands, std::span<const Level> levels, std::size_t taps) {
  const std::vector<BandSizes> sizes = sizes_of(bands, levels);
  SizeMap map(bands, sizes);
  std::ranges::transform(levels, map.magnitudes().begin(),
                         [&](Level level) { return map.magnitude_of(level); });
  Examples examples;
  // Multiples of the golden ratio spread the runs evenly, however soon there are enough.
  const std::size_t places = divide_up(levels.size(), kExampleRun);
  const std::size_t wanted = std::clamp(levels.size() / 4, kLeastExamples, kMostExamples);
  for (std::size_t n = 0;
       n < std::min<std::size_t>(places, 1 << 14) && examples.sizes.size() < wanted; ++n) {
    const Run run = map.run_at((n * 0x9E3779B9 & 0xFFFFFFFF) * levels.size() >> 32, kExampleRun);
    if (!sizes[run.band].is_empty) examples.add(map, run, taps);
  }
  examples.sizes.resize(examples.sizes.size() / kLanes * kLanes);
  return examples;
}

float dot(const std::vector<float>& term, const std::vector<float>& factors) {
  std::array<float, kLanes> sums{};
  for (std::size_t i = 0; i < factors.size(); i += kLanes) {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      sums[lane] += term[i + lane] * factors[i + lane];
  }
  return std::accumulate(sums.begin(), sums.end(), 1e-9F);
}

}  // namespace

// Maximum likelihood for sizes that are geometric with the expected mean. The gradient is a
// difference of two positive sums, and multiplying by their ratio keeps every weight positive.
void fit_context_weights(ContextWeights& weights, std::span<const Band> bands,
                         std::span<const Level> levels, std::size_t taps) {
  const Examples examples = examples_of(bands, levels, taps);
  const std::size_t count = examples.sizes.size();
  std::array<float, kTerms> real{};
  for (std::size_t t = 0; t < kTerms; ++t) {
    if (examples.exists[t]) real[t] = (float(weights[t]) + 1) / (1 << kContextWeightBits);
  }
  std::vector<float> rising(count);
  std::vector<float> falling(count);
  for (int round = 0; round < kRounds; ++round) {
    std::vector<float> expected(count, 1e-3F);
    for (std::size_t t = 0; t < kTerms; ++t) {
      if (!examples.exists[t]) continue;
      for (std::size_t i = 0; i < count; ++i) expected[i] += real[t] * examples.terms[t][i];
    }
    for (std::size_t i = 0; i < count; ++i) {
      falling[i] = 1 / (expected[i] + 1);
      rising[i] = examples.sizes[i] / expected[i] * falling[i];
    }
    // The ratios differ little between terms, so their differences are tripled to converge sooner.
    const float common = dot(expected, rising) / dot(expected, falling);
    for (std::size_t t = 0; t < kTerms; ++t) {
      if (!examples.exists[t]) continue;
      const float own = dot(examples.terms[t], rising) / dot(examples.terms[t], falling) / common;
      real[t] = std::clamp(real[t] * common * std::clamp(own * own * own, 0.5F, 2.0F), 1e-6F, 1.9F);
    }
  }
  for (std::size_t t = 0; t < kTerms; ++t) {
    // A tap costs time, so one of little weight is dropped.
    const auto weight = std::lround(real[t] * (1 << kContextWeightBits));
    weights[t] = t >= kFirstTap && weight < 2 ? 0 : weight;
  }
  weights[kBandMean] = std::max<std::uint8_t>(weights[kBandMean], 1);
}

}  // namespace trelliz
