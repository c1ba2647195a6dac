#include "families/symbols/statistics/coding_choice.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>

#include "base/arithmetic.h"
#include "coder/counting.h"
#include "coder/features.h"
#include "coder/mixing.h"
#include "coder/softmax.h"
#include "families/symbols/statistics/coefficients.h"

namespace trelliz {
namespace {

using Method = LetterCoding::Method;
using enum Feature;

/// To be worth its time, a slower coder must save this share.
constexpr double kSlowerMargin = 0.001;

/// What more it must do where time has its full weight.
struct TimedTerms {
  double bits;       ///< It must save so many a letter,
  double most_gain;  ///< and is not tried if that is a larger share than it gains on any reads.
};
constexpr TimedTerms kSoftmaxTerms{0.015, 0.05};
constexpr TimedTerms kMixingTerms{0.03, 0.015};

/// More letters than this make more decisions and fill more contexts, so they get a larger mixer.
constexpr std::size_t kSmallAlphabet = 24;

/// Contexts for the mixer, the most useful first.
std::vector<MixerInput> mixer_contexts(const Code& code, bool has_reads) {
  if (code.by_motif) {
    return {{code.order, kMotifClassMask},
            {1, kMotifMask},
            {1, feature_mask(slow_mean, 5) | feature_mask(activity, 5)},
            {0, kMotifMask | kFlanksMask},
            {2, kMotifClassMask | feature_mask(slow_mean, 2)},
            {0, kMotifClassMask | feature_mask(fast_mean, 4) | feature_mask(slow_mean, 3)},
            {1, kMotifMask | kNextBaseMask},
            {1, feature_mask(other_letter) | feature_mask(run, 4)},
            {0, kMotifMask | feature_mask(slow_mean, 4)},
            {3, 0},
            {0, 0}};
  }
  const MixerInput own{code.order, feature_mask(position_class)};
  if (code.letters == 2) {
    return {own,
            {6, 0},
            {12, 0},
            {20, 0},
            {2, feature_mask(run, 6)},
            {3, feature_mask(slow_mean, 5)},
            {32, 0},
            {1, 0},
            {9, 0},
            {16, 0},
            {1, feature_mask(activity, 6) | feature_mask(run, 4)}};
  }
  if (has_reads) {
    return {own,
            {1, feature_mask(slow_mean, 5) | feature_mask(activity, 5)},
            {1, feature_mask(other_letter) | feature_mask(run, 4)},
            {1, feature_mask(position)},
            {2, feature_mask(fast_mean, 4) | feature_mask(slow_mean, 3)},
            {3, 0},
            {0, feature_mask(position) | feature_mask(slow_mean, 4)},
            {1, feature_mask(position_class) | feature_mask(slow_mean, 3)},
            {1, feature_mask(run, 5) | feature_mask(position, 5)},
            {2, feature_mask(position_class)},
            {0, feature_mask(fast_mean, 6) | feature_mask(activity, 4)},
            {5, 0},
            {1, feature_mask(slow_mean, 8)},
            {0, 0}};
  }
  return {own,
          {1, feature_mask(other_letter) | feature_mask(run, 5)},
          {1, feature_mask(slow_mean, 5) | feature_mask(activity, 5)},
          {3, 0},
          {2, 0},
          {6, 0},
          {2, feature_mask(fast_mean, 4) | feature_mask(slow_mean, 3)},
          {1, feature_mask(run, 7)},
          {4, 0},
          {12, 0},
          {0, feature_mask(fast_mean, 6) | feature_mask(activity, 4)},
          {0, 0}};
}

MixerInput with_register_class(MixerInput input) {
  input.features |= feature_mask(register_class);
  return input;
}

LetterCoding mixing(const Code& code, bool has_reads, std::size_t size, const Effort& effort) {
  const bool is_large = code.letters > kSmallAlphabet || code.by_motif;
  LetterCoding coding{Method::mixing, kMaxMixingWindow, mixer_contexts(code, has_reads)};
  coding.inputs.resize(is_large ? effort.large_alphabet_inputs : effort.mixer_inputs);
  std::ranges::transform(coding.inputs, coding.inputs.begin(), with_register_class);
  const int largest = is_large ? 22 : effort.log_mixer_table;
  coding.table_bits = std::clamp(static_cast<int>(std::bit_width(size)) + 3, 12, largest);
  coding.learning_rate = 3;
  return coding;
}

LetterCoding softmax(const Code& code, bool has_reads, std::size_t size, const Effort& effort) {
  LetterCoding coding{.method = Method::softmax, .inputs = mixer_contexts(code, has_reads)};
  coding.inputs.insert(coding.inputs.begin(), MixerInput{1, 0});
  coding.inputs.resize(code.by_motif ? effort.large_alphabet_inputs : effort.mixer_inputs + 1);
  std::ranges::transform(coding.inputs, coding.inputs.begin(), with_register_class);
  const int largest = std::min(effort.log_mixer_table - 2, kMaxSoftmaxTableBits);
  coding.table_bits = std::clamp(static_cast<int>(std::bit_width(size)), 10, largest);
  return coding;
}

/// The codings that the settings allow, the fastest first.
std::vector<LetterCoding> codings(const Code& code, const Sequence& letters,
                                  const Settings& settings) {
  const bool has_reads = letters.reads.size() > 1;
  const std::size_t size = letters.size();
  if (settings.coder == Coder::two_part) return {{Method::two_part}};
  if (settings.coder == Coder::lz) return {{Method::lz}};
  std::vector<LetterCoding> result;
  if (fits_counting(code)) result.push_back({Method::counting});
  const bool mixes = code.letters == 2 ? settings.effort.mixes_bits : settings.effort.mixes_letters;
  if (result.empty() || (mixes && settings.iterates())) {
    if (code.letters > 2) result.push_back(softmax(code, has_reads, size, settings.effort));
    result.push_back(mixing(code, has_reads, size, settings.effort));
  }
  return result;
}

double stored_bits(const LetterCoding& coding, const Code& code, const Sequence& letters) {
  WireWriter header;
  write_letter_coding(coding, header);
  const Bytes stream = encode_letters(coding, code, letters.reads, letters.symbols);
  return 8.0 * static_cast<double>(header.view().size() + stream.size());
}

/// The bits per letter of `full_size` letters like these.
double projected_bits(const LetterCoding& coding, const Code& code, const Sequence& sample,
                      std::size_t full_size) {
  const auto size = static_cast<double>(sample.size());
  const double bits = stored_bits(coding, code, sample);
  if (sample.size() >= full_size) return bits / size;

  // The sample's halves, coded apart, show what it costs to learn once more. The whole sequence
  // learns only once.
  const std::vector<Piece> reads = cut(sample, sample.size());
  const std::size_t half = reads.size() / 2;
  const double apart = stored_bits(coding, code, joined(sample, std::span(reads).first(half))) +
                       stored_bits(coding, code, joined(sample, std::span(reads).subspan(half)));
  const double learning = std::max(apart - bits, 0.0);
  if (coding.method == Method::softmax) {
    // It never quite stops learning: what that costs in all grows as the root of the length.
    const double for_each = learning / (std::numbers::sqrt2 - 1) / size;
    return bits / size - for_each * (1 - std::sqrt(size / static_cast<double>(full_size)));
  }
  return (bits - learning) / size + learning / static_cast<double>(full_size);
}

/// Keeps the best coding that it has been shown.
class Contest {
 public:
  Contest(const Code& code, Sequence sample, std::size_t full_size, const LetterCoding& first)
      : code_(code),
        sample_(std::move(sample)),
        full_size_(full_size),
        best_(first),
        bits_(bits_of(first)) {}

  /// Returns whether one of them won by the margin.
  bool enter(const std::vector<LetterCoding>& entries, double margin) {
    std::vector<double> bits(entries.size());
    tbb::parallel_for(std::size_t{0}, entries.size(),
                      [&](auto i) { bits[i] = bits_of(entries[i]); });
    const auto least = std::ranges::min_element(bits);
    if (least == bits.end() || *least >= bits_ * (1 - margin)) return false;
    best_ = entries[least - bits.begin()];
    bits_ = *least;
    return true;
  }

  [[nodiscard]] const LetterCoding& best() const { return best_; }
  [[nodiscard]] double bits() const { return bits_; }

 private:
  [[nodiscard]] double bits_of(const LetterCoding& coding) const {
    return projected_bits(coding, code_, sample_, full_size_);
  }

  const Code& code_;
  Sequence sample_;
  std::size_t full_size_;
  LetterCoding best_;
  double bits_;
};

template <typename Field, typename Values>
std::vector<LetterCoding> with_each(const LetterCoding& coding, Field field, const Values& values) {
  std::vector<LetterCoding> result(values.size(), coding);
  for (std::size_t i = 0; const auto value : values) result[i++].*field = value;
  return result;
}

/// Enters the codings after the first, each of which is slower than the last.
void try_slower(Contest& contest, std::span<const LetterCoding> allowed, double time_weight) {
  for (const LetterCoding& coding : allowed.subspan(1)) {
    const TimedTerms terms = coding.method == Method::softmax ? kSoftmaxTerms : kMixingTerms;
    const double margin = kSlowerMargin + terms.bits * time_weight / contest.bits();
    if (margin < terms.most_gain) contest.enter({coding}, margin);
  }
}

void tune_inputs(Contest& contest, const std::vector<MixerInput>& contexts) {
  if (contest.best().method == Method::mixing) {
    contest.enter(with_each(contest.best(), &LetterCoding::learning_rate, std::array{1, 4, 8}), 0);
    contest.enter(with_each(contest.best(), &LetterCoding::window, std::array{255U, 60U}), 0);
  }
  for (const MixerInput& context : contexts) {
    LetterCoding other = contest.best();
    const MixerInput input = with_register_class(context);
    if (std::erase(other.inputs, input) == 0) other.inputs.push_back(input);
    if (!other.inputs.empty() && other.inputs.size() <= kMaxMixerInputs) contest.enter({other}, 0);
  }
}

/// The bits per letter of `full_size` letters like these, under two of the allowed codings.
struct Projection {
  double fastest;
  double best;
};

Projection project(const Code& code, const Sequence& letters, std::size_t full_size,
                   const Settings& settings) {
  const std::vector<LetterCoding> allowed = codings(code, letters, settings);
  Contest contest(code, letters, full_size, allowed.front());
  const double fastest = contest.bits();
  try_slower(contest, allowed, time_weight(letters, full_size, settings));
  return {fastest, contest.bits()};
}

}  // namespace

double time_weight(const Sequence& source, std::size_t full_size, const Settings& settings) {
  if (!settings.effort.weighs_time || source.reads.size() < 2) return 0;
  if (settings.follows_frames) return 1;
  return std::min(static_cast<double>(full_size) * 0x1p-23, 1.0);
}

LetterCoding choose_coding(const Code& code, const Sequence& letters, const Settings& settings) {
  const std::vector<LetterCoding> allowed = codings(code, letters, settings);
  if (allowed.front().coder() != Coder::adaptive || !settings.iterates()) return allowed.front();

  // A sample's pieces must start where the register is clear.
  const int log_count = settings.effort.log_coder_sample;
  Sequence sample = sample_of(letters, std::size_t{1} << log_count, code.segment_length);
  Contest contest(code, std::move(sample), letters.size(), allowed.front());
  try_slower(contest, allowed, time_weight(letters, letters.size(), settings));
  if (contest.best().method == Method::counting) {
    contest.enter(with_each(contest.best(), &LetterCoding::window, std::array{255U}), 0.001);
  } else if (settings.effort.tunes_mixer) {
    tune_inputs(contest, mixer_contexts(code, letters.reads.size() > 1));
  }
  return contest.best();
}

Code choose_plain_code(Code code, const Sequence& letters, const Settings& settings) {
  if (settings.k && settings.trellis != TrellisKind::coded) {
    code.order = *settings.k;
    while (code.cells() > kMaxContextCells) --code.order;
    return code;
  }
  const Sequence sample =
      sample_of(letters, std::size_t{1} << settings.effort.log_final_sample, 4096);
  std::vector<Code> candidates = {code};
  const std::size_t most_cells = std::min<std::size_t>(1 << 17, 4 * sample.size());
  for (code.order = 1; code.letters > 1 && code.cells() <= most_cells;
       code.order += 1 + code.order / 4) {
    candidates.push_back(code);
  }
  const Counts longest = count_letters(candidates.back(), sample.reads, sample.symbols);
  double least = kInfinity;
  for (const Code& candidate : candidates) {
    const Counts counts = with_shorter_history(longest, candidate);
    const double rate = estimate_coefficients(candidate, counts, letters.size()).rate;
    if (rate >= least * 0.999) continue;
    least = rate;
    code = candidate;
  }
  return code;
}

double projected_rate(const Code& code, const Sequence& letters, std::size_t full_size,
                      const Settings& settings) {
  WireWriter header;
  write_code(code, header);
  const auto full = static_cast<double>(full_size);
  const double header_rate = 8.0 * static_cast<double>(header.view().size() + code.letters) / full;
  return header_rate + (code.letters == 1 ? 0 : project(code, letters, full_size, settings).best);
}

double share_of_counting(const Code& code, const Sequence& letters, std::size_t full_size,
                         const Settings& settings) {
  if (code.letters == 1 || codings(code, letters, settings).size() == 1) return 1;
  const Projection rates = project(code, letters, full_size, settings);
  return rates.best / rates.fastest;
}

}  // namespace trelliz
