#include "coder/counting.h"

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/bits.h"
#include "coder/adaptive_bit.h"
#include "coder/bit_walker.h"
#include "coder/letter_tree.h"
#include "coder/range_coder.h"

namespace trelliz {
namespace {

bool asks_repeat(const Code& code) { return code.order > 0 && code.letters > 4; }

// Each loop is a function of its own with all else inlined, so that its coder stays in registers.

/// `letters` are read by an encoder and written by a decoder.
template <CodeShape kShape, typename RangeCoder, typename Span>
[[gnu::noinline, gnu::flatten]] RangeCoder code_as(RangeCoder given, std::uint16_t window,
                                                   const Code& code, const Reads& reads,
                                                   Span letters) {
  constexpr bool kEncodes = std::is_same_v<RangeCoder, RangeEncoder>;
  RangeCoder coder = std::move(given);
  const LetterTree tree(code, kShape == CodeShape::first_order || asks_repeat(code));
  std::vector<AdaptiveBit> storage(code.contexts() * tree.nodes());
  walk_as<kShape>(code, reads, [=, &coder, counters = storage.data()](const Step& step) {
    AdaptiveBit* const nodes = &counters[step.context * tree.nodes()];
    const auto decide = [&](std::uint32_t node, bool bit) {
      // Repeats are common enough for a branch, after which the compiler knows the bit.
      if (node == 0 && bit) return nodes[0].code(coder, widened(1), window) != 0;
      return nodes[node].code(coder, widened(bit), window) != 0;
    };
    if constexpr (kEncodes) {
      return tree.code(letters[step.index], step.recent, decide);
    } else {
      return letters[step.index] = tree.code(0, step.recent, decide);
    }
  });
  return RangeCoder(std::move(coder));  // Returned by name, it would live in memory.
}

template <typename RangeCoder, typename Span>
RangeCoder code_letters(RangeCoder coder, std::uint16_t window, const Code& code,
                        const Reads& reads, Span letters) {
  using enum CodeShape;
  const CodeShape shape = shape_of(code);
  const auto loop = shape == any ? code_as<any, RangeCoder, Span>
                    : shape == first_order && asks_repeat(code)
                        ? code_as<first_order, RangeCoder, Span>
                        : code_as<no_register, RangeCoder, Span>;
  return loop(std::move(coder), window, code, reads, letters);
}

[[gnu::noinline, gnu::flatten]] Bytes encode_bits(std::uint16_t window, const Code& code,
                                                  const Reads& reads,
                                                  std::span<const Letter> letters) {
  RangeEncoder coder;
  std::vector<AdaptiveBit> storage(code.contexts());
  walk_known_bits(code, reads, letters,
                  [&, counters = storage.data()](std::size_t context, Letter letter) {
                    counters[context].code(coder, widened(letter), window);
                  });
  return coder.finish();
}

[[gnu::noinline, gnu::flatten]] void decode_bits(std::uint16_t window, const Code& code,
                                                 const Reads& reads, ByteView bytes,
                                                 std::span<Letter> letters) {
  RangeDecoder coder(bytes);
  std::vector<AdaptiveBit> storage(code.contexts());
  walk_unknown_bits(code, reads, letters, [&, counters = storage.data()](std::size_t context) {
    return counters[context].code(coder, 0, window);
  });
}

}  // namespace

bool fits_counting(const Code& code) {
  return code.contexts() << code.letter_width() <= std::size_t{1} << 22;
}

Bytes encode_counting(const LetterCoding& coding, const Code& code, const Reads& reads,
                      std::span<const Letter> letters) {
  if (is_plain_binary(code)) return encode_bits(coding.window, code, reads, letters);
  return code_letters(RangeEncoder(), coding.window, code, reads, letters).finish();
}

void decode_counting(const LetterCoding& coding, const Code& code, const Reads& reads,
                     ByteView bytes, std::span<Letter> letters) {
  if (is_plain_binary(code)) return decode_bits(coding.window, code, reads, bytes, letters);
  code_letters(RangeDecoder(bytes), coding.window, code, reads, letters);
}

}  // namespace trelliz
