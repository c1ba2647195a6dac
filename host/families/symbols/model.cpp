#include "families/symbols/model.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "families/symbols/draft.h"
#include "families/symbols/graph/graph.h"
#include "families/symbols/statistics/closed_letters.h"
#include "families/symbols/statistics/coefficients.h"

namespace trelliz {
namespace {

/// Rounds on a graph of up to so many branches cost little.
constexpr double kCheapBranches = 1024;

/// So few symbols make too few segments to fill the lanes of a listed graph's search. Training cuts
/// them shorter: the joins cost a few bits, but hardly change the coefficients.
constexpr std::size_t kFewSymbols = 1 << 12;
constexpr std::uint32_t kShortSegment = 64;

/// Two letters become one if that adds less than this share to the distortion, and is worth less
/// than this share of the bits. The search then has fewer branches, and the coder fewer choices to
/// pay for.
constexpr double kMergeShare = 0.01;

/// A letter that goes is replaced throughout by the one that serves its symbols best.
void keep_letters(Codebook& book, const std::vector<std::size_t>& kept, const PairCounts& pairs,
                  const Distortion& distortion, Letters& letters) {
  const DistortionTable table = distortion.table(book.alphabet);
  std::array<Letter, kMaxAlphabet> renamed{};
  for (std::size_t y = 0; y < book.code.letters; ++y) {
    if (std::ranges::binary_search(kept, y)) continue;
    const auto loss = [&](std::size_t other) {
      return distortion_in_place_of(y, other, pairs, table);
    };
    renamed[y] = std::ranges::min_element(kept, {}, loss) - kept.begin();
  }
  std::vector<std::uint8_t>& bits = book.code.coded.letter_bits;
  for (std::size_t y = 0; y < kept.size(); ++y) {
    renamed[kept[y]] = y;
    book.alphabet[y] = book.alphabet[kept[y]];
    if (!bits.empty()) bits[y] = bits[kept[y]];
  }
  book.code.letters = kept.size();
  book.alphabet.resize(kept.size());
  if (!bits.empty()) bits.resize(kept.size());
  for (Letter& letter : letters) letter = renamed[letter];
}

}  // namespace

SymbolModel::SymbolModel(const SymbolSignal& signal, const Design& chosen, double first_slope)
    : design(chosen), signal_(signal) {
  slope = first_slope;
  book.alphabet = design.step ? lattice().levels : signal.distortion.full_alphabet();
  book.distortions = signal.distortion.table(book.alphabet);
  book.code = signal.position_classes.code(book.alphabet.size(), design.order);
  book.code.segment_length = segment_length(book.code, signal.source.size());
}

TrellisSize SymbolModel::size() const { return graph_size(book.code); }

std::unique_ptr<Draft> SymbolModel::draft(SampleSize sample) {
  const bool is_cut_short = sample.log_size < kWholeFrame.log_size &&
                            signal_.source.size() <= kFewSymbols && book.code.coded.length == 0 &&
                            !is_shift_register(book.code);
  return make_draft(*this, signal_.sample(sample),
                    is_cut_short ? kShortSegment : book.code.segment_length);
}

Schedule SymbolModel::schedule(const Effort& effort) const {
  Schedule result = Model::schedule(effort);
  // At low rates the letters go on clustering for many rounds, so a cheap graph gets more of them.
  if (size().branches <= kCheapBranches && signal_.objective().time_weight < 1) {
    result.final_rounds *= 3;
  }
  // So do levels take long to find their places, and a fine lattice soon loses most of them.
  if (design.step && book.code.coded.length == 0 && size().branches <= 2 * kCheapBranches &&
      !signal_.objective().is_short()) {
    result.trial_rounds *= 2;
  }
  return result;
}

bool SymbolModel::is_affordable() const {
  const Effort& effort = signal_.settings.effort;
  // A binary history has a cost for each branch, which makes it dearer than a register as long.
  if (is_shift_register(book.code)) return design.order <= std::max(effort.register_bits - 2, 5);
  return size().branches <= std::ldexp(1, effort.log_listed_branches);
}

void SymbolModel::start(const Sequence& sample) {
  Code plain = book.code;
  plain.coded = {};
  const Counts counts =
      count_letters(plain, sample.reads, book.distortions.nearest(sample.symbols));
  book.coefficients = estimate_coefficients(plain, counts, signal_.source.size()).coefficients;
}

Point SymbolModel::refit(const Sequence& sample, Letters& letters) {
  const bool has_sizes =
      signal_.distortion.ordered() || signal_.distortion.kind() == Metric::Kind::phred;
  if (signal_.settings.iterates() && has_sizes && book.code.letters > 2) {
    adapt_alphabet(sample, letters);
  }
  const Counts counts = count_letters(book.code, sample.reads, letters);
  Estimate estimate = estimate_coefficients(book.code, counts, signal_.source.size());
  book.coefficients = std::move(estimate.coefficients);
  rate_ = estimate.rate;
  if (signal_.takes_lattice() && book.code.coded.length > 0 && !is_shift_register(book.code) &&
      signal_.settings.effort.weighs_time) {
    close_rare_letters(book, counts);
  }
  const double distortion = book.distortions.total(sample.symbols, letters);
  return {estimate.rate, distortion / static_cast<double>(sample.size())};
}

Lattice SymbolModel::lattice() const {
  const double step = *design.step * natural_step(signal_.distortion.kind(), slope);
  return lattice_through(signal_.commonest, step, signal_.distortion);
}

double SymbolModel::merge_distortion(const Sequence& sample, const Letters& letters) const {
  // Another letter in the sample would put a register out of step.
  if (book.code.coded.length > 0) return 0;
  // Under phred, merging changes more variant calls, even where it lowers the distortion.
  if (!signal_.distortion.ordered()) return 0;
  return kMergeShare * std::min(book.distortions.total(sample.symbols, letters),
                                rate_ * static_cast<double>(sample.size()) / slope);
}

void SymbolModel::adapt_alphabet(const Sequence& sample, Letters& letters) {
  const Distortion& distortion = signal_.distortion;
  const std::size_t symbols = book.distortions.symbols();
  PairCounts pairs(book.alphabet.size() * symbols);
  for (std::size_t i = 0; i < letters.size(); ++i) {
    ++pairs[letters[i] * symbols + sample.symbols[i]];
  }
  if (distortion.ordered()) centre_levels(book.alphabet, pairs, distortion);
  const std::vector<std::size_t> needed =
      needed_letters(book.alphabet, pairs, distortion, slope, merge_distortion(sample, letters));
  if (needed.size() < book.alphabet.size()) keep_letters(book, needed, pairs, distortion, letters);
  book.distortions = distortion.table(book.alphabet);
}

}  // namespace trelliz
