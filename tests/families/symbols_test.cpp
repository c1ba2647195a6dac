#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/logarithm.h"
#include "base/random.h"
#include "families/registers.h"
#include "families/symbols/graph/letter_search.h"
#include "families/symbols/statistics/coefficients.h"
#include "families/symbols/statistics/levels.h"
#include "families/symbols/statistics/positions.h"
#include "steering/rate_steering.h"

namespace trelliz {
namespace {

Sequence random_sequence(std::size_t count, std::uint32_t symbols, std::uint64_t seed) {
  Random random(seed);
  Sequence sequence{Letters(count), {static_cast<std::uint32_t>(count)}};
  for (std::uint8_t& symbol : sequence.symbols) symbol = random.below(symbols);
  return sequence;
}

Distortion::Source values_below(std::size_t count) {
  Distortion::Source source{std::vector<Value>(count), 0, 255};
  std::iota(source.values.begin(), source.values.end(), 0);
  return source;
}

/// Bits plus distortion, as the decoder's walk and the codebook price these letters.
double cost_of(const Codebook& book, const Sequence& source, const Letters& letters) {
  double bits = 0;
  walk(book.code, source.reads, [&](const Step& step) {
    bits += book.coefficients[step.context * book.code.letters + letters[step.index]];
    return letters[step.index];
  });
  return bits + book.distortions.total(source.symbols, letters);
}

double least_cost(const Codebook& book, const Sequence& source) {
  Letters letters(source.size());
  double least = kNotAllowed;
  for (auto digit = letters.begin(); digit != letters.end();) {
    least = std::min(least, cost_of(book, source, letters));
    for (digit = letters.begin(); digit != letters.end() && ++*digit == book.code.letters;) {
      *digit++ = 0;
    }
  }
  return least;
}

TEST(Logarithm, AgreesWithTheCLibrary) {
  for (const double value : {1e-12, 0.3, 0.5, 0.999999, 1.0, 1.7, 1000.5, 3e40}) {
    EXPECT_NEAR(portable_log2(value), std::log2(value), 3e-7);
    EXPECT_NEAR(portable_exp2(std::log2(value)) / value, 1, 1e-8);
  }
}

TEST(Registers, FindAsManyIrreduciblePolynomialsAsGaussCounted) {
  const std::vector<int> counts = {2, 1, 2, 3, 6, 9, 18, 30, 56, 99};
  for (int degree = 1; degree <= 10; ++degree) {
    int found = 0;
    for (std::uint32_t p = 1U << degree; p < 2U << degree; ++p) found += is_irreducible(p) ? 1 : 0;
    EXPECT_EQ(found, counts[degree - 1]) << degree;
  }
}

TEST(Graphs, GiveTheCheapestLettersAsTheDecoderPricesThem) {
  struct Case {
    std::uint32_t letters;
    int order;
    Register coded;
  };
  // A register that takes `width` bits of each letter, with room for so many bits of history.
  const auto scrambled = [](int length, int width, int history_bits, double ticks = 0) {
    Register coded = scrambling_register(length, history_bits, std::min(length, 2), 1);
    coded.bits_per_letter = width;
    if (ticks > 0) set_ticks(coded, ticks);
    return coded;
  };
  std::vector<Case> cases = {{2, 0, {}},
                             {2, 3, {}},
                             {3, 2, {}},
                             {2, 1, scrambled(5, 1, 1)},
                             {2, 2, scrambled(9, 1, 2)},
                             {2, 3, scrambled(2, 1, 0)},
                             {3, 1, scrambled(5, 2, 2)},
                             {4, 0, scrambled(6, 2, 0)},
                             {9, 0, scrambled(4, 1, 0)},
                             {9, 1, scrambled(3, 1, 0)},
                             {6, 1, lattice_register(3)},
                             {6, 0, lattice_register(4)},
                             {2, 1, scrambled(5, 1, 1, 0.4)},
                             {4, 0, scrambled(5, 2, 0, 0.3)}};
  const auto search = make_reference_search(1 << 24);
  for (std::uint64_t seed = 0; auto& [count, order, coded] : cases) {
    const Sequence source = random_sequence(count == 2 ? 12 : count < 5 ? 7 : 4, count, ++seed);
    for (std::uint32_t y = 0; y < count && coded.length > 0; ++y) {
      coded.letter_bits.push_back(y % (1U << coded.bits_per_letter));
    }
    const Metric metric{count == 6 ? Metric::Kind::mse : Metric::Kind::hamming};
    const Distortion distortion(metric, std::nullopt, values_below(count));
    Codebook book{.code = {count, order, {0}, coded},
                  .distortions = distortion.table(distortion.full_alphabet())};
    // Quarters of a bit, so that rounding to integer costs cannot change the order of two paths.
    Random random(seed);
    book.coefficients.resize(book.code.cells());
    for (float& bits : book.coefficients) bits = static_cast<float>(random.below(16)) / 4;
    const Letters letters = search_letters(book, 1, source, *search);
    EXPECT_NEAR(cost_of(book, source, letters), least_cost(book, source), 0.1) << "case " << seed;
  }
}

TEST(Coefficients, AreTheLogarithmsOfAmpleCounts) {
  const Estimate estimate = estimate_coefficients({2, 1}, {75000, 25000, 50000, 50000}, 200000);
  const std::vector<double> bits = {std::log2(4.0 / 3), 2, 1, 1};
  for (std::size_t i = 0; i < bits.size(); ++i)
    EXPECT_NEAR(estimate.coefficients[i], bits[i], 1e-3);
  EXPECT_NEAR(estimate.rate, (0.811278 + 1) / 2, 1e-3);
}

TEST(Coefficients, GainNothingFromLearningNoiseByHeart) {
  const Sequence noise = random_sequence(2000, 2, 1);
  const Code code{2, 14};
  EXPECT_GT(estimate_coefficients(code, count_letters(code, noise.reads, noise.symbols), 2000).rate,
            1);
}

TEST(Coefficients, CountsOfAShorterHistoryFollowFromThoseOfALonger) {
  Sequence letters = random_sequence(600, 3, 1);
  letters.reads = std::vector<std::uint32_t>(60, 10);
  const Counts longer = count_letters({3, 3, {0, 1, 1, 2}}, letters.reads, letters.symbols);
  for (const int order : {0, 1, 3}) {
    const Code code{3, order, {0, 1, 1, 2}};
    EXPECT_EQ(with_shorter_history(longer, code),
              count_letters(code, letters.reads, letters.symbols));
  }
}

TEST(Distortion, AddsUpEachPairOfBitsAndLeavesOutAForbiddenOneThatIsAbsent) {
  Letters symbols;
  Letters letters;
  for (const auto& [symbol, letter, count] : {std::array{0, 0, 300}, {0, 1, 20}, {1, 1, 401}}) {
    symbols.insert(symbols.end(), count, symbol);
    letters.insert(letters.end(), count, letter);
  }
  EXPECT_EQ(DistortionTable(2, {0.5, 1000, kNotAllowed, 2}).total(symbols, letters), 20952);
  symbols[0] = 1;
  EXPECT_EQ(DistortionTable(2, {0, 0, 7, 0}).total(symbols, letters), 7);
}

TEST(RateSteering, EndsJustWithinItsBudgetFromEitherSideAndWithAWrongSlope) {
  const auto on_curve = [](double distortion) {
    return Encoded{.stream = Bytes(static_cast<std::size_t>(1e7 / distortion)),
                   .distortion = distortion,
                   .slope = 200};
  };
  for (const double start : {900, 1100}) {
    RateSteering budget(80000, /*time_weight=*/0);
    EXPECT_TRUE(budget.close_in(on_curve(start), on_curve));
    EXPECT_NEAR(budget.take_best()->bits(), 79800, 200) << start;
  }
}

TEST(RateSteering, KeepsTheFewestBitsWhereNothingFits) {
  RateSteering budget(8, /*time_weight=*/0);
  budget.offer({.stream = Bytes(2), .distortion = 9});
  EXPECT_FALSE(budget.close_in({.stream = Bytes(3), .distortion = 1, .slope = 1},
                               [](double) { return std::nullopt; }));
  EXPECT_FALSE(budget.is_met());
  EXPECT_EQ(budget.take_best()->bits(), 16);
}

TEST(Levels, CoverEveryValueWithinTheLargestError) {
  const Metric metric{Metric::Kind::mse};
  const Distortion distortion(metric, 2, values_below(41));
  const Lattice lattice = lattice_through(37, 100, distortion);
  EXPECT_TRUE(lattice.levels == (std::vector<Value>{0, 2, 7, 12, 17, 22, 27, 32, 37, 40}));
}

TEST(Levels, MoveToTheMeanOrTheMedian) {
  const PairCounts pairs = {6, 0, 0, 0, 0, 4};
  for (const auto& [kind, level] : {std::pair{Metric::Kind::mse, 2}, {Metric::Kind::l1, 0}}) {
    const Metric metric{kind};
    std::vector<Value> levels = {4};
    centre_levels(levels, pairs, Distortion(metric, std::nullopt, values_below(6)));
    EXPECT_TRUE(levels[0] == level);
  }
}

TEST(Positions, SplitWhereTheSymbolsChange) {
  Sequence reads = random_sequence(12 * 3000, 4, 1);
  reads.reads = std::vector<std::uint32_t>(3000, 12);
  for (std::size_t i = 0; i < reads.size(); ++i) reads.symbols[i] += i % 12 >= 6 ? 4 : 0;
  EXPECT_EQ(classify_positions(reads, 8, 4).of_place, (Letters{0, 1, 1, 1, 1, 1, 2, 3}));
}

TEST(Motifs, HoldTheTwoBasesBeforeAScoreItsOwnAndTheNext) {
  const Bytes bases = {'G', 'c', 'T', 'A', 'G'};
  EXPECT_EQ(motifs_of(bases), (Bytes{0b00001101, 0b00110110, 0b11011000, 0b01100011, 0b10001100}));
}

TEST(Motifs, TakeThePlaceOfPositionsOnlyWhereTheySayMore) {
  Sequence reads = random_sequence(20000, 4, 1);
  Bytes bases = random_sequence(20000, 4, 2).symbols;
  for (std::uint8_t& base : bases) base = "ACTG"[base];
  reads.reads = {std::vector<std::uint32_t>(40, 500), motifs_of(bases)};
  EXPECT_FALSE(classify_positions(reads, 8, 64).by_motif);

  for (std::size_t i = 0; i < reads.size(); ++i) reads.symbols[i] += bases[i] == 'G' ? 4 : 0;
  const PositionClasses classes = classify_positions(reads, 8, 64);
  ASSERT_TRUE(classes.by_motif);
  EXPECT_NE(classes.of_place[0b00001100], classes.of_place[0b00000000]);
}

TEST(Samples, ComeFromAllOverTheSequence) {
  Sequence sequence{Letters(100000), {100000}};
  for (std::size_t i = 0; i < sequence.size(); ++i) sequence.symbols[i] = i / 10000;
  const Sequence sample = sample_of(sequence, 5000, 100);
  for (int tenth = 0; tenth < 10; ++tenth) {
    EXPECT_NEAR(std::ranges::count(sample.symbols, tenth), 500, 200);
  }
}

TEST(Samples, HoldTheirShareOfRoughReads) {
  // A tenth of the reads are noise. By chance, a sample of 50 would have 5 of them give or take 2.
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Sequence sequence{Letters(500000), std::vector<std::uint32_t>(5000, 100)};
    for (std::size_t read = 0; read < 5000; ++read) {
      if (random.below(10) > 0) continue;
      for (std::size_t i = 0; i < 100; ++i) sequence.symbols[100 * read + i] = 1 + random.below(40);
    }
    const Sequence sample = sample_of(sequence, 5000, 1024);
    EXPECT_EQ(std::ranges::count(sample.symbols, 0), 4500) << seed;
  }
}

TEST(Matrix, WithoutLabelsRefersToTheFirstFramesValues) {
  const Metric metric{Metric::Kind::matrix, {.rows = {{0, 1, 2}, {3, 0, 4}, {5, 6, 0}}}};
  const Distortion later(metric, std::nullopt, {{20, 30}, 0, 255, {10, 20, 30}});
  EXPECT_EQ(later.between(0, 10), 3);
  EXPECT_EQ(later.between(1, 20), 6);
  EXPECT_THROW(Distortion(metric, std::nullopt, {{20, 40}, 0, 255, {10, 20, 30}}), Error);
}

TEST(Levels, MergeWhereANeighbourDoesAlmostAsWell) {
  const Metric mse{Metric::Kind::mse};
  const std::vector<Value> levels = {0, 1, 10};
  const Distortion distortion(mse, {}, {.values = levels, .highest = 10});
  // Each symbol took its own letter. Letter 0 in the place of letter 1 adds 3.
  const PairCounts pairs = {100, 0, 0, 0, 3, 0, 0, 0, 100};
  using Numbers = std::vector<std::size_t>;
  EXPECT_EQ(needed_letters(levels, pairs, distortion, 1, 3), (Numbers{0, 1, 2}));
  EXPECT_EQ(needed_letters(levels, pairs, distortion, 1, 4), (Numbers{0, 2}));
  EXPECT_EQ(needed_letters(levels, pairs, distortion, 20, 4), (Numbers{0, 1, 2}));
}

}  // namespace
}  // namespace trelliz
