// Runs a Code along a sequence of letters.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/bits.h"
#include "coder/code.h"
#include "coder/reads.h"

namespace trelliz {

/// Calls `visit(offset, length, position)` for each segment of each read, in order.
template <typename Visit>
[[gnu::always_inline]] inline void for_each_segment(const Reads& reads,
                                                    std::uint32_t segment_length, Visit visit) {
  std::size_t offset = 0;
  for (const std::uint32_t read : reads.lengths()) {
    for (std::uint32_t position = 0; position < read; position += segment_length) {
      visit(offset + position, std::min(segment_length, read - position), position);
    }
    offset += read;
  }
}

/// A Register's transitions and classes. Both are linear in its bits, so two small tables serve
/// any length.
class RegisterMachine {
 public:
  explicit RegisterMachine(const Register& coded)
      : mask_((1U << coded.length) - 1), shift_(coded.length == 0 ? 0 : coded.bits_per_letter) {
    for (int place = 0; place < coded.length; ++place) {
      const std::uint32_t alone =
          class_by_taps(coded, 1U << place) << 8 | shifted_in(coded, 1U << place, 0);
      extend_linearly(parts_[place / kPartBits], place % kPartBits, alone);
    }
    for (std::size_t letter = 0; letter < coded.letter_bits.size(); ++letter) {
      letters_[letter] = shifted_in(coded, 0, coded.letter_bits[letter]);
    }
  }

  [[nodiscard]] std::uint32_t class_of(std::uint32_t bits) const { return look_up(bits) >> 8; }

  [[nodiscard]] std::uint32_t after(std::uint32_t bits, Letter letter) const {
    return (bits << shift_ | ((look_up(bits) & 0xFF) ^ letters_[letter])) & mask_;
  }

 private:
  static constexpr int kPartBits = kMaxRegisterBits / 2;

  static std::uint32_t parity(std::uint32_t bits) { return std::popcount(bits) & 1; }

  static std::uint32_t class_by_taps(const Register& coded, std::uint32_t bits) {
    std::uint32_t result = 0;
    for (std::size_t i = 0; i < coded.class_taps.size(); ++i) {
      result |= parity(bits & coded.class_taps[i]) << i;
    }
    return result;
  }

  /// The path bits that `letter_bits` add to a register that holds `bits`.
  [[nodiscard]] std::uint32_t shifted_in(const Register& coded, std::uint32_t bits,
                                         std::uint32_t letter_bits) const {
    for (int i = shift_ - 1; i >= 0; --i) {
      bits = bits << 1 | ((letter_bits >> i & 1) ^ parity(bits & coded.feedback));
    }
    return bits & ((1U << shift_) - 1);
  }

  [[nodiscard]] std::uint32_t look_up(std::uint32_t bits) const {
    return parts_[0][bits & ((1U << kPartBits) - 1)] ^ parts_[1][bits >> kPartBits];
  }

  std::uint32_t mask_;
  int shift_;
  std::array<std::array<std::uint16_t, 1U << kPartBits>, 2> parts_{};
  std::array<std::uint8_t, kMaxAlphabet> letters_{};
};

/// What the decoder knows when it comes to a letter.
struct Step {
  std::size_t index = 0;       ///< In the whole sequence.
  std::uint32_t position = 0;  ///< In the read.
  std::uint32_t position_class = 0;
  std::uint32_t register_class = 0;
  /// The read's letters so far, Code::letter_width() bits each, the newest lowest. Zeros precede
  /// it.
  std::uint64_t recent = 0;
  /// (position class * histories + history) * register classes + register class, where the history
  /// is the last `order` letters as a base-`letters` number, the newest lowest.
  std::size_t context = 0;
};

/// What the compiler may assume of a code.
enum class CodeShape {
  any,
  no_register,
  first_order,  ///< No register and no motifs, and a history of one letter: most short reads.
};

inline CodeShape shape_of(const Code& code) {
  if (code.coded.length > 0) return CodeShape::any;
  return code.order == 1 && !code.by_motif ? CodeShape::first_order : CodeShape::no_register;
}

/// `walk`, for a code of this shape.
template <CodeShape kShape, typename Visit>
[[gnu::always_inline]] inline void walk_as(const Code& code, const Reads& reads, Visit&& visit) {
  constexpr bool kCoded = kShape == CodeShape::any;
  constexpr bool kFirstOrder = kShape == CodeShape::first_order;
  const RegisterMachine machine(code.coded);
  const std::uint8_t* const classes = code.position_classes.data();
  const std::uint32_t last_position = code.position_classes.size() - 1;
  const Motif* const motifs = !kFirstOrder && code.by_motif ? reads.motifs().data() : nullptr;
  const std::size_t letters = code.letters;
  const std::size_t histories = code.histories();
  const std::size_t class_bits = kCoded ? code.coded.class_bits() : 0;
  const std::size_t taps = code.coded.class_taps.size();
  const std::uint32_t tick_rate = code.coded.tick_rate;
  const int width = code.letter_width();
  const int oldest_shift = width * code.order;
  const bool last_letter_only = kFirstOrder || code.order == 1;

  std::uint64_t recent = 0;
  std::size_t history = 0;
  // Inlined by force, so that `visit` may use instructions that only the caller is compiled for.
  const auto walk_segment = [&](std::size_t offset, auto length,
                                auto start) __attribute__((always_inline)) {
    if (start == 0) recent = history = 0;
    std::uint32_t bits = 0;
    for (std::uint32_t i = 0; i < length; ++i) {
      const std::uint32_t place = motifs ? motifs[offset + i] : std::min(start + i, last_position);
      Step step{offset + i, start + i, classes[place],
                kCoded ? tick_at(i, tick_rate) << taps | machine.class_of(bits) : 0, recent};
      step.context =
          (step.position_class * histories + history) << class_bits | step.register_class;
      const Letter letter = visit(step);
      if constexpr (kCoded) bits = machine.after(bits, letter);
      recent = recent << width | letter;
      if (last_letter_only) {
        history = letter;
      } else {
        const std::size_t forgotten = recent >> oldest_shift & ((1U << width) - 1);
        history = history * letters + letter - forgotten * histories;
      }
    }
  };
  for_each_segment(reads, code.segment_length, walk_segment);
}

/// Calls `letter = visit(step)` for each letter in turn.
template <typename Visit>
void walk(const Code& code, const Reads& reads, Visit visit) {
  if (shape_of(code) == CodeShape::any) return walk_as<CodeShape::any>(code, reads, visit);
  walk_as<CodeShape::no_register>(code, reads, visit);
}

}  // namespace trelliz
