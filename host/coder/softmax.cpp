#include "coder/softmax.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/arithmetic.h"
#include "base/cancellation.h"
#include "base/huge_pages.h"
#include "coder/features.h"
#include "coder/mixer.h"
#include "coder/range_coder.h"
#include "search/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coder/softmax.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace trelliz::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// A score is in units of about 2^-10 nat.
using Score = std::int16_t;

constexpr std::size_t kBlockLetters = 16;
struct alignas(32) Block {
  std::array<Score, kBlockLetters> scores;
};

/// Scores change only after every so many letters, so that those need not wait for each other.
constexpr std::size_t kBatch = 8;

/// The encoder finds the rows of so many letters before it reads any, so that they have time to
/// reach the cache.
constexpr std::size_t kLookAhead = 4 * kBatch;

/// A row learns at a pace of 1 / sqrt(uses). Only the first letter of a batch counts its uses, and
/// the pace changes after every so many of those.
constexpr std::size_t kUsesPerPace = 8;
constexpr std::size_t kMostUses = 8191;
constexpr auto kPaces = [] {
  std::array<Score, kMostUses / kUsesPerPace + 1> paces{};
  for (std::size_t stage = 0, pace = 8191; stage < paces.size(); ++stage) {
    while (pace * pace * (stage + 1) >= 1U << 26) --pace;
    paces[stage] = static_cast<Score>(pace);
  }
  return paces;
}();

/// The first input learns so many times as fast. It has few contexts, and must quickly find which
/// letters never occur in them.
constexpr int kFirstInputPace = 4;

/// A change of score has so many bits below the point, which are rounded up or down by turns.
constexpr int kFractionBits = 6;

/// As many inputs as the default effort gives long reads.
constexpr std::size_t kUsualInputs = 5;

/// A word for each input, and spares to fill the last vector.
using InputWords = std::array<std::uint32_t, 16>;

/// Hashes the contexts of all inputs at once, each to a row of the one table that they share.
class RowHash {
 public:
  RowHash(const LetterCoding& coding, const Code& code) : shift_(32 - coding.table_bits) {
    for (std::size_t i = 0; i < coding.inputs.size(); ++i) {
      const auto [order, features] = coding.inputs[i];
      masks_[0][i] = (std::uint64_t{1} << std::min(order * code.letter_width(), 32)) - 1;
      masks_[1][i] = features;
      masks_[2][i] = features >> 32;
    }
  }

  /// Given Step::recent and Features::word.
  HWY_INLINE void find(std::uint64_t recent, std::uint64_t features, std::size_t inputs,
                       InputWords& rows) const {
    constexpr hn::CappedTag<std::uint32_t, 8> d;
    const std::array<std::uint64_t, kParts> parts = {recent, features, features >> 32};
    for (std::size_t i = 0; i < inputs; i += hn::MaxLanes(d)) {
      auto sum = LoadU(d, &kFactors[kParts][i]);
      for (std::size_t part = 0; part < kParts; ++part) {
        const auto chosen = And(Set(d, parts[part]), LoadU(d, &masks_[part][i]));
        sum = Add(sum, Mul(chosen, LoadU(d, &kFactors[part][i])));
      }
      StoreU(ShiftRightSame(sum, shift_), d, &rows[i]);
    }
  }

 private:
  static constexpr std::size_t kParts = 3;

  /// Odd and as good as random: a factor for each part, and then a number to add.
  static constexpr auto kFactors = [] {
    std::array<InputWords, kParts + 1> factors{};
    std::uint64_t power = 1;
    for (InputWords& words : factors) {
      for (std::uint32_t& word : words) word = (power *= kHashFactor) >> 32 | 1;
    }
    return factors;
  }();

  int shift_;
  std::array<InputWords, kParts> masks_{};
};

/// With `kUsual` the compiler knows that there are kUsualInputs, and that one block holds all
/// letters.
template <bool kUsual>
class Softmax {
 public:
  Softmax(const LetterCoding& coding, const Code& code)
      : inputs_(coding.inputs.size()),
        letters_(code.letters),
        hash_(coding, code),
        table_(large_vector<Block>((width() / kBlockLetters) << coding.table_bits)),
        uses_(std::size_t{1} << coding.table_bits) {
    std::fill_n(ceilings_.begin(), letters_, std::numeric_limits<Score>::max());
    std::fill(ceilings_.begin() + letters_, ceilings_.end(), std::numeric_limits<Score>::min());
  }

  HWY_INLINE void encode(RangeEncoder& coder, const Step& step, std::uint64_t features,
                         Letter letter) {
    Entry& entry = next(step, features);
    entry.letter = letter;
    for (std::size_t i = 1; i < inputs(); ++i) hwy::Prefetch(scores(entry.rows[i]));
    if (waiting_ == kLookAhead) finish(coder);
  }

  /// Codes the letters that are waiting. Short loops let the processor overlap several of them.
  HWY_NOINLINE HWY_FLATTEN void finish(RangeEncoder& coder) {
    for (std::span rest = take_waiting(); !rest.empty();) {
      const std::span batch = rest.first(std::min(rest.size(), kBatch));
      rest = rest.subspan(batch.size());
      for (Entry& entry : batch) weigh(entry);
      for (const Entry& entry : batch) {
        coder.put(share_below(entry.weights, entry.letter), entry.weights[entry.letter] + 1,
                  entry.scale);
      }
      learn(batch);
    }
  }

  HWY_INLINE Letter decode(RangeDecoder& coder, const Step& step, std::uint64_t features) {
    Entry& entry = next(step, features);
    weigh(entry);
    const std::uint64_t point = coder.point(entry.scale);
    std::uint32_t start = 0;
    Letter letter = 0;
    while (start + entry.weights[letter] < point && letter + 1U < letters_) {
      start += entry.weights[letter++] + 1;
    }
    coder.take(start, entry.weights[letter] + 1, entry.scale);
    entry.letter = letter;
    if (waiting_ == kBatch) learn(take_waiting());
    return letter;
  }

 private:
  /// A letter's share of the coder's range is its weight plus 1.
  using Weights = std::array<std::uint16_t, kUsual ? kBlockLetters : kMaxAlphabet>;

  /// A letter that is yet to be learnt from.
  struct Entry {
    alignas(Block) Weights weights;
    InputWords rows;
    std::uint32_t scale;  ///< Nearly 2^31 over the total of the shares.
    Letter letter;
  };

  static constexpr hn::CappedTag<Score, kBlockLetters> d{};
  static constexpr hn::RebindToUnsigned<decltype(d)> du{};
  static constexpr std::size_t kLanes = hn::MaxLanes(d);

  [[nodiscard]] std::size_t width() const {
    return kUsual ? kBlockLetters : round_up(letters_, kBlockLetters);
  }
  [[nodiscard]] std::size_t inputs() const { return kUsual ? kUsualInputs : inputs_; }
  Score* scores(std::size_t row) { return reinterpret_cast<Score*>(table_.data()) + row * width(); }

  HWY_INLINE Entry& next(const Step& step, std::uint64_t features) {
    Entry& entry = entries_[waiting_++];
    hash_.find(step.recent, features, inputs(), entry.rows);
    return entry;
  }

  std::span<Entry> take_waiting() { return {entries_.data(), std::exchange(waiting_, 0)}; }

  /// Stands in for exp(score - best score) with (1 + (score - best score) / 16)^16.
  HWY_INLINE void weigh(Entry& entry) {
    auto& [weights, rows, scale, letter] = entry;
    auto best = Set(d, std::numeric_limits<Score>::min());
    for (std::size_t y = 0; y < width(); y += kLanes) {
      auto sum = Load(d, scores(rows[0]) + y);
      for (std::size_t i = 1; i < inputs(); ++i)
        sum = SaturatedAdd(sum, Load(d, scores(rows[i]) + y));
      sum = Min(sum, LoadU(d, &ceilings_[y]));
      best = Max(best, sum);
      Store(BitCast(du, sum), du, &weights[y]);
    }
    const auto top = BitCast(du, MaxOfLanes(d, best));
    for (std::size_t y = 0; y < width(); y += kLanes) {
      const auto gap = Sub(top, Load(du, &weights[y]));
      auto weight = hn::ShiftLeft<2>(SaturatedSub(Set(du, 16383), gap));
      for (int squaring = 0; squaring < 4; ++squaring) weight = MulHigh(weight, weight);
      Store(weight, du, &weights[y]);
    }
    scale = 0x7FFF0000U / share_below(weights, letters_);
  }

  /// Of the letters before `end`.
  HWY_INLINE std::uint32_t share_below(const Weights& weights, std::size_t end) const {
    constexpr hn::CappedTag<std::uint32_t, kBlockLetters / 2> wide;
    constexpr hn::Rebind<std::uint16_t, decltype(wide)> narrow;
    const std::uint32_t* const masks = &kFirstHalf[kMaxAlphabet - end];
    auto sum = Zero(wide);
    for (std::size_t y = 0; y < width(); y += hn::MaxLanes(wide)) {
      sum = Add(sum, And(LoadU(wide, masks + y), PromoteTo(wide, Load(narrow, &weights[y]))));
    }
    return GetLane(SumOfLanes(wide, sum)) + end;
  }

  HWY_INLINE void learn(std::span<Entry> batch) {
    for (Entry& entry : batch) learn(entry);
    for (std::size_t i = 0; i < inputs(); ++i) {
      std::uint16_t& uses = uses_[batch.front().rows[i]];
      uses += uses < kMostUses ? 1 : 0;
    }
  }

  /// Moves every score against its error: the letter's probability, less 1 if it came.
  HWY_INLINE void learn(const Entry& entry) {
    const auto& [weights, rows, scale, letter] = entry;
    const auto rounding = Set(d, static_cast<Score>(learnt_++ * 39 % (1U << kFractionBits)));
    const Score* const came = &kOnlyMiddle[kMaxAlphabet - letter];
    const std::uint16_t* const uses = uses_.data();
    Score* const table = scores(0);
    for (std::size_t y = 0; y < width(); y += kLanes) {
      const auto probability = BitCast(d, MulHigh(Load(du, &weights[y]), Set(du, scale)));
      const auto error = Sub(LoadU(d, came + y), probability);
      for (std::size_t i = 0; i < inputs(); ++i) {
        const std::size_t row = rows[i];
        const int pace = kPaces[uses[row] / kUsesPerPace] * (i == 0 ? kFirstInputPace : 1);
        const auto fine = MulFixedPoint15(error, Set(d, pace));
        const auto change = hn::ShiftRight<kFractionBits>(SaturatedAdd(fine, rounding));
        Score* const own = table + row * width() + y;
        Store(SaturatedAdd(Load(d, own), change), d, own);
      }
    }
  }

  // A load from the right place in these picks out the letters below one, or that one alone.
  static constexpr auto kFirstHalf = [] {
    std::array<std::uint32_t, 2 * kMaxAlphabet> masks{};
    std::fill_n(masks.begin(), kMaxAlphabet, ~0U);
    return masks;
  }();
  static constexpr auto kOnlyMiddle = [] {
    std::array<Score, 2 * kMaxAlphabet> certain{};
    certain[kMaxAlphabet] = std::numeric_limits<Score>::max();
    return certain;
  }();

  std::size_t inputs_;
  std::size_t letters_;
  RowHash hash_;
  std::vector<Block> table_;
  std::vector<std::uint16_t> uses_;
  std::array<Entry, kLookAhead> entries_{};
  std::size_t waiting_ = 0;  ///< Of the entries.
  std::size_t learnt_ = 0;
  std::array<Score, kMaxAlphabet> ceilings_{};  ///< They hold down the lanes past the last letter.
};

/// `letters` are read by an encoder and written by a decoder.
template <bool kUsual, typename RangeCoder, typename Span>
HWY_NOINLINE HWY_FLATTEN void code_as(RangeCoder& coder, const LetterCoding& coding,
                                      const Code& code, const Reads& reads, Span letters) {
  constexpr bool kEncodes = std::is_same_v<RangeCoder, RangeEncoder>;
  Softmax<kUsual> softmax(coding, code);
  Features features(code, reads);
  walk_as<CodeShape::any>(code, reads, [&](const Step& step) HWY_ATTR {
    if (step.index % 65536 == 0) stop_if_cancelled();
    if constexpr (kEncodes) {
      softmax.encode(coder, step, features.word(step), letters[step.index]);
    } else {
      letters[step.index] = softmax.decode(coder, step, features.word(step));
    }
    features.update(step, letters[step.index]);
    return letters[step.index];
  });
  if constexpr (kEncodes) softmax.finish(coder);
}

template <typename RangeCoder, typename Span>
void code_letters(RangeCoder& coder, const LetterCoding& coding, const Code& code,
                  const Reads& reads, Span letters) {
  if (code.letters <= kBlockLetters && coding.inputs.size() == kUsualInputs) {
    return code_as<true>(coder, coding, code, reads, letters);
  }
  code_as<false>(coder, coding, code, reads, letters);
}

Bytes encode_all(const LetterCoding& coding, const Code& code, const Reads& reads,
                 std::span<const Letter> letters) {
  RangeEncoder coder;
  code_letters(coder, coding, code, reads, letters);
  return coder.finish();
}

void decode_all(const LetterCoding& coding, const Code& code, const Reads& reads, ByteView bytes,
                std::span<Letter> letters) {
  RangeDecoder coder(bytes);
  code_letters(coder, coding, code, reads, letters);
}

}  // namespace
}  // namespace trelliz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace trelliz {

HWY_EXPORT(encode_all);
HWY_EXPORT(decode_all);

Bytes encode_softmax(const LetterCoding& coding, const Code& code, const Reads& reads,
                     std::span<const Letter> letters) {
  return HWY_DYNAMIC_DISPATCH(encode_all)(coding, code, reads, letters);
}

void decode_softmax(const LetterCoding& coding, const Code& code, const Reads& reads,
                    ByteView bytes, std::span<Letter> letters) {
  HWY_DYNAMIC_DISPATCH(decode_all)(coding, code, reads, bytes, letters);
}

}  // namespace trelliz
#endif
