// A range coder. Both directions offer `bit = coder.code(bit, probability)`, so one template
// describes a model of bits for encoding and decoding alike.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "base/bits.h"
#include "trelliz/stream.h"

namespace trelliz {

/// The chance that a bit is 1, in units of 2^-16. Neither 0 nor 2^16.
using Probability = std::uint32_t;

inline constexpr int kProbabilityBits = 16;
inline constexpr Probability kEvenOdds = 1U << (kProbabilityBits - 1);
inline constexpr Probability kMaxProbability = (1U << kProbabilityBits) - 1;

/// The range has 64 bits and is refilled 32 at a time, so the branch that refills it is rare.
inline constexpr std::uint64_t kLeastRange = std::uint64_t{1} << 32;

/// The part of the range that one share gets. `scale` is at most 2^31 over the total of the shares,
/// which is below 2^25. It spares the coder a slow division.
constexpr std::uint64_t unit_of(std::uint64_t range, std::uint32_t scale) {
  return static_cast<std::uint64_t>(static_cast<unsigned __int128>(range) * scale >> 31);
}

class RangeEncoder {
 public:
  bool code(bool bit, Probability one) { return code_wide(widened(bit), one) != 0; }

  WideBit code_wide(WideBit bit, Probability one) {
    const std::uint64_t split = (range_ >> kProbabilityBits) * one;
    raise_low(split & ~bit);
    range_ = split + ((range_ - 2 * split) & ~bit);
    refill();
    return bit;
  }

  /// Codes a choice that has `size` shares, from share `start` on. See unit_of for `scale`.
  void put(std::uint32_t start, std::uint32_t size, std::uint32_t scale) {
    const std::uint64_t unit = unit_of(range_, scale);
    raise_low(unit * start);
    range_ = unit * size;
    refill();
  }

  /// Ends on the value in the range with the most trailing zero bytes, and leaves those out.
  Bytes finish() {
    int spare_bits = 56;
    while ((std::uint64_t{1} << spare_bits) > range_) spare_bits -= 8;
    const std::uint64_t spare = (std::uint64_t{1} << spare_bits) - 1;
    raise_low(spare);
    low_ &= ~spare;
    shift_out();
    while (!bytes_->empty() && bytes_->back() == 0) bytes_->pop_back();
    return std::move(*bytes_);
  }

 private:
  void refill() {
    if (range_ < kLeastRange) [[unlikely]] {
      shift_out();
      range_ <<= 32;
    }
  }

  void raise_low(std::uint64_t amount) {
    low_ += amount;
    if (low_ < amount) [[unlikely]] {
      auto carried = bytes_->rbegin();
      while (++*carried == 0) ++carried;
    }
  }

  void shift_out() {
    append_word(*bytes_, low_ >> 32);
    low_ <<= 32;
  }

  [[gnu::noinline]] static void append_word(Bytes& bytes, std::uint32_t word) {
    for (const int shift : {24, 16, 8, 0})
      bytes.push_back(static_cast<std::uint8_t>(word >> shift));
  }

  std::uint64_t low_ = 0;
  std::uint64_t range_ = ~std::uint64_t{0};
  /// Apart from the coder, so that the coder's address never escapes and it stays in registers.
  std::unique_ptr<Bytes> bytes_ = std::make_unique<Bytes>();
};

/// Any bytes decode to something; checksums tell whether it is right. Zeros follow the last byte.
class RangeDecoder {
 public:
  explicit RangeDecoder(ByteView bytes) : rest_(std::make_unique<ByteView>(bytes)) {
    shift_in();
    shift_in();
  }

  bool code(bool /*unknown*/, Probability one) { return code_wide(0, one) != 0; }

  WideBit code_wide(WideBit /*unknown*/, Probability one) {
    const std::uint64_t split = (range_ >> kProbabilityBits) * one;
    const WideBit bit = widened(offset_ < split);
    offset_ += (split & bit) - split;
    range_ -= split;
    range_ += (split - range_) & bit;
    refill();
    return bit;
  }

  /// One of the shares of the choice that RangeEncoder::put coded, or in damaged bytes perhaps one
  /// past them all. Call `take` next.
  [[nodiscard]] std::uint64_t point(std::uint32_t scale) const {
    return offset_ / unit_of(range_, scale);
  }

  void take(std::uint32_t start, std::uint32_t size, std::uint32_t scale) {
    const std::uint64_t unit = unit_of(range_, scale);
    offset_ -= unit * start;
    range_ = unit * size;
    refill();
  }

 private:
  void refill() {
    if (range_ < kLeastRange) [[unlikely]] {
      shift_in();
      range_ <<= 32;
    }
  }

  void shift_in() { offset_ = offset_ << 32 | take_word(*rest_); }

  static std::uint32_t take_word(ByteView& rest) {
    std::array<std::uint8_t, 4> bytes{};
    if (rest.size() >= bytes.size()) [[likely]] {
      std::copy_n(rest.begin(), bytes.size(), bytes.begin());
      rest = rest.subspan(bytes.size());
    } else {
      for (std::size_t i = 0; i < rest.size(); ++i) bytes[i] = rest[i];
      rest = {};
    }
    return std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
  }

  /// Apart from the coder, since it is seldom needed and would take two registers.
  std::unique_ptr<ByteView> rest_;
  std::uint64_t offset_ = 0;
  std::uint64_t range_ = ~std::uint64_t{0};
};

}  // namespace trelliz
