#include "families/symbols/statistics/sequence.h"

#include <algorithm>
#include <utility>

#include "base/arithmetic.h"
#include "base/scatter.h"
#include "coder/walker.h"

namespace trelliz {
namespace {

/// A sample is picked from so many symbols.
constexpr std::size_t kRankedSymbols = std::size_t{1} << 20;

/// The mean size of a change. Past some size, a larger one costs hardly more bits.
double roughness(const std::uint8_t* symbols, std::size_t size) {
  constexpr std::uint8_t kLargeChange = 12;
  std::uint32_t sum = 0;
  for (std::size_t i = 1; i < size; ++i) {
    const std::uint8_t a = symbols[i - 1];
    const std::uint8_t b = symbols[i];
    const std::uint8_t change = a > b ? a - b : b - a;
    sum += change < kLargeChange ? change : kLargeChange;
  }
  return sum / static_cast<double>(size);
}

}  // namespace

std::vector<Piece> cut(const Sequence& sequence, std::uint32_t length) {
  std::vector<Piece> pieces;
  pieces.reserve(sequence.reads.size());
  for_each_segment(sequence.reads, length, [&](std::size_t offset, auto size, auto position) {
    pieces.push_back({static_cast<std::uint32_t>(offset), size, position});
  });
  return pieces;
}

Sequence joined(const Sequence& sequence, std::span<const Piece> pieces) {
  std::vector<std::uint8_t> symbols;
  std::vector<std::uint32_t> lengths;
  std::vector<Motif> motifs;
  for (const Piece& piece : pieces) {
    const auto copy = [&](ByteView from, Bytes& to) {
      const ByteView part = from.empty() ? from : from.subspan(piece.offset, piece.length);
      to.insert(to.end(), part.begin(), part.end());
    };
    copy(sequence.symbols, symbols);
    copy(sequence.reads.motifs(), motifs);
    lengths.push_back(piece.length);
  }
  return {std::move(symbols), {std::move(lengths), std::move(motifs)}};
}

// Reads differ widely, and a few taken by chance would misjudge the whole. So many more are lined
// up by their roughness, and the sample takes the middle one of every so many.
Sequence sample_of(const Sequence& sequence, std::size_t count, std::uint32_t piece_length) {
  if (sequence.size() <= count + count / 4) return sequence;
  const std::vector<Piece> pieces = cut(sequence, piece_length);
  std::vector<std::pair<double, std::uint32_t>> ranked;  // Roughness, and place in `pieces`.
  std::size_t ranked_size = 0;
  for (const std::uint32_t place : scattered_order(pieces.size())) {
    if (ranked_size >= std::max(kRankedSymbols, 2 * count)) break;
    const Piece& piece = pieces[place];
    ranked.emplace_back(roughness(&sequence.symbols[piece.offset], piece.length), place);
    ranked_size += piece.length;
  }
  std::ranges::sort(ranked);
  const std::size_t wanted = divide_up(ranked.size() * count, ranked_size);
  std::vector<Piece> chosen;
  for (const std::size_t i : scattered_order(wanted)) {
    chosen.push_back(pieces[ranked[(2 * i + 1) * ranked.size() / (2 * wanted)].second]);
  }
  return joined(sequence, chosen);
}

}  // namespace trelliz
