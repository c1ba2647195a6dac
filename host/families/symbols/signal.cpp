#include "families/symbols/signal.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/bits.h"
#include "base/stopwatch.h"
#include "coder/symbol_stream.h"
#include "families/symbols/designs.h"
#include "families/symbols/families.h"
#include "families/symbols/graph/graph.h"
#include "families/symbols/statistics/coding_choice.h"
#include "families/symbols/statistics/coefficients.h"

namespace trelliz {
namespace {

std::vector<double> shares_of(const Sequence& source, std::size_t symbol_count) {
  if (symbol_count == 2) {
    const auto size = static_cast<double>(source.size());
    const auto ones = static_cast<double>(
        sum_of_bits(source.size(), [&](std::size_t i) { return source.symbols[i]; }));
    return {(size - ones) / size, ones / size};
  }
  // Runs of one symbol would queue on one counter, so four take turns.
  std::array<std::array<std::uint32_t, kMaxAlphabet>, 4> counts{};
  for (std::size_t i = 0; i < source.size(); ++i) ++counts[i % 4][source.symbols[i]];
  std::vector<double> shares(symbol_count);
  for (std::size_t x = 0; x < symbol_count; ++x) {
    shares[x] = counts[0][x] + counts[1][x] + counts[2][x] + counts[3][x];
    shares[x] /= static_cast<double>(source.size());
  }
  return shares;
}

/// The mean of `values`, or the closest to it that the limit on the error allows for them all.
Value allowed_mean(const std::vector<Value>& values, const std::vector<double>& shares,
                   std::optional<std::uint64_t> limit) {
  double above = 0;
  for (std::size_t x = 0; x < values.size(); ++x) {
    above += shares[x] * static_cast<double>(values[x] - values[0]);
  }
  above /= std::accumulate(shares.begin(), shares.end(), 0.0);
  const Value mean =
      std::min(values[0] + static_cast<Value>(std::floor(above + 0.5)), values.back());
  return limit ? std::max(std::min(mean, values[0] + *limit), values.back() - *limit) : mean;
}

/// At order 1, or at order 0 if that does better on a source too short to fill the contexts.
double rough_rate(const Sequence& source, const DistortionTable& table) {
  Sequence letters = sample_of(source, 1 << 15, 1 << 10);
  letters.symbols = table.nearest(letters.symbols);
  const Code code{.letters = table.row(0).size(), .order = 1};
  const double rate = estimated_rate(code, letters, source.size());
  if (code.cells() <= source.size()) return rate;
  return std::min(rate, estimated_rate({.letters = code.letters}, letters, source.size()));
}

Encoded store_letters(std::vector<Value> alphabet, const Code& code, Sequence letters,
                      std::optional<LetterCoding>& coding, const Settings& settings,
                      StageSeconds& seconds) {
  if (!coding && code.letters > 1) {
    coding = timed(seconds.training, [&] { return choose_coding(code, letters, settings); });
  }
  SymbolHeader header{std::move(alphabet), code, coding.value_or(LetterCoding{})};
  Bytes stream =
      timed(seconds.coding, [&] { return write_symbols(header, letters.reads, letters.symbols); });
  return {Symbols{std::move(header.alphabet), std::move(letters.symbols)}, std::move(stream)};
}

}  // namespace

Encoded encode_exactly(Sequence source, std::vector<Value> values, const Settings& settings,
                       StageSeconds& seconds) {
  if (source.size() == 0) return {};
  const Code code = timed(seconds.training, [&] {
    const auto classes =
        classify_positions(source, values.size(), settings.effort.position_classes);
    return choose_plain_code(classes.code(values.size()), source, settings);
  });
  std::optional<LetterCoding> coding;
  return store_letters(std::move(values), code, std::move(source), coding, settings, seconds);
}

SymbolSignal::SymbolSignal(const Sequence& symbols, const Distortion& metric,
                           const Settings& allowed, StageSeconds& seconds)
    : source(symbols),
      distortion(metric),
      settings(allowed),
      seconds_(seconds),
      objective_{.size = source.size(),
                 .counts_errors = distortion.kind() == Metric::Kind::hamming,
                 .is_whole = distortion.is_whole(),
                 .time_weight = time_weight(source, source.size(), settings)} {
  const Stopwatch stopwatch;
  const std::vector<Value>& values = distortion.source().values;
  const std::vector<double> shares = shares_of(source, values.size());
  position_classes = classify_positions(source, values.size(), settings.effort.position_classes);
  find_curve_ends(shares);
  seconds.training += stopwatch.seconds();
}

std::vector<Family> SymbolSignal::families() const {
  std::vector<Family> result;
  if (settings.trellis != TrellisKind::coded) {
    result.emplace_back([this](Trials& trials) { try_context_trellises(*this, trials); });
  }
  if (settings.trellis == TrellisKind::context) return result;
  if (takes_lattice()) {
    result.emplace_back([this](Trials& trials) { try_lattice_codes(*this, trials); });
  } else {
    // Linear codes take their rate from the best scrambled register, so the two share their trials.
    result.emplace_back([this](Trials& trials) {
      try_scrambled_registers(*this, trials);
      try_linear_codes(*this, trials);
    });
  }
  return result;
}

// Binary designs are cheap to try, and a longer history shows its worth only slowly.
SampleSize SymbolSignal::trial_sample(const Effort& effort) const {
  return {effort.log_trial_sample + (is_binary() ? 1 : 0)};
}

std::string SymbolSignal::why_no_design() const {
  Code code = SymbolModel(*this, first_design(*this), objective_.first_slope()).book.code;
  for (code.order = 1; within_limits(code);) ++code.order;
  const int k = settings.k.value_or(1);
  const std::size_t classes = code.position_class_count();
  return fmt::format(
      "-k {0} with {1} letters needs {1}^{0} states and {1}^{2} branches{3}, and the limits are "
      "2^24 states and 2^25 branches in all; use -k {4} or less",
      k, code.letters, k + 1,
      classes > 1 ? fmt::format(" for each of {} position classes", classes) : "", code.order - 1);
}

double SymbolSignal::nearest_rate(SampleSize size) const {
  const std::vector<Value>& alphabet = distortion.full_alphabet();
  const Sequence& part = sample(size);
  const Sequence letters{distortion.table(alphabet).nearest(part.symbols), part.reads};
  const Code code = choose_plain_code(position_classes.code(alphabet.size()), letters, settings);
  return projected_rate(code, letters, source.size(), settings);
}

const Sequence& SymbolSignal::sample(SampleSize size) const {
  const std::size_t count = std::size_t{1} << size.log_size;
  if (count >= source.size()) return source;
  const auto [place, is_new] = samples_.try_emplace(size.log_size);
  // A long register needs long pieces, and a large alphabet many different ones.
  const std::uint32_t piece_length = distortion.full_alphabet().size() <= 8 ? 2048 : 1024;
  if (is_new) place->second = sample_of(source, count, piece_length);
  return place->second;
}

Encoded SymbolSignal::store(std::vector<Value> alphabet, const Code& code, Letters letters,
                            std::optional<LetterCoding>& coding) const {
  return store_letters(std::move(alphabet), code, {std::move(letters), source.reads}, coding,
                       settings, seconds_);
}

void SymbolSignal::find_curve_ends(const std::vector<double>& shares) {
  std::vector<Value> candidates = distortion.full_alphabet();
  const DistortionTable table = distortion.table(candidates);
  objective_.nearest.rate = rough_rate(source, table);
  for (std::size_t x = 0; x < shares.size(); ++x) {
    objective_.nearest.distortion += shares[x] * std::ranges::min(table.row(x));
  }

  const std::vector<Value>& values = distortion.source().values;
  std::vector<Value> kept;
  std::vector<Value> free;
  std::vector<double> free_shares;
  for (std::size_t x = 0; x < values.size(); ++x) {
    const bool is_kept = distortion.is_kept(values[x]);
    (is_kept ? kept : free).push_back(values[x]);
    if (!is_kept) free_shares.push_back(shares[x]);
  }
  if (!free.empty()) {
    commonest = free[std::ranges::max_element(free_shares) - free_shares.begin()];
    const Value mean = allowed_mean(free, free_shares, distortion.max_error());
    if (distortion.ordered() && distortion.may_be_level(mean)) candidates.push_back(mean);
  }

  objective_.constant.distortion = kNotAllowed;
  Value constant_letter = 0;
  for (const Value letter : candidates) {
    double mean = 0;
    for (std::size_t x = 0; x < shares.size(); ++x) {
      const Value restored = distortion.is_kept(values[x]) ? values[x] : letter;
      // A share of 0 times a forbidden pair would be no number at all.
      mean += std::max(shares[x], 1e-200) * distortion.between(x, restored);
    }
    if (mean < objective_.constant.distortion) {
      objective_.constant.distortion = mean;
      constant_letter = letter;
    }
  }
  constant_alphabet_ = kept;
  if (!free.empty()) constant_alphabet_.push_back(constant_letter);
  std::ranges::sort(constant_alphabet_);
  if (!kept.empty() && objective_.constant.distortion != kNotAllowed) {
    objective_.constant.rate = rough_rate(source, distortion.table(constant_alphabet_));
  }
}

/// Each symbol's nearest letter in the alphabet.
Encoded SymbolSignal::rounded_to(const std::vector<Value>& alphabet) const {
  const DistortionTable table = distortion.table(alphabet);
  Sequence letters{table.nearest(source.symbols), source.reads};
  const double total = table.total(source.symbols, letters.symbols);
  const Code code = choose_plain_code(position_classes.code(alphabet.size()), letters, settings);
  std::optional<LetterCoding> coding;
  Encoded result = store(alphabet, code, std::move(letters.symbols), coding);
  result.distortion = total;
  return result;
}

}  // namespace trelliz
