#include "families/symbols/statistics/positions.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "base/logarithm.h"

namespace trelliz {
namespace {

constexpr std::size_t kSampleSymbols = std::size_t{1} << 19;
constexpr std::size_t kLeastReads = 32;

/// With loss, more would gain under 0.1%. The search picks among so few by one shuffle.
constexpr std::size_t kMotifClasses = 8;
static_assert(kMotifClasses <= kMaxMotifClasses);

/// Storing the motifs' classes takes half a byte for each.
constexpr double kMotifTableBits = 4 * kMotifs;

/// Positions or motifs, and how often each symbol came there as a fall, a repeat and a rise.
struct Group {
  std::vector<std::uint32_t> places;
  std::vector<std::uint32_t> counts;
  double merging_bits = 0;  ///< What is lost by merging it with the next.
};

double entropy_bits(const std::vector<std::uint32_t>& counts) {
  double total = 0;
  double bits = 0;
  for (const double count : counts) {
    total += count;
    if (count > 1) bits -= count * portable_log2(count);
  }
  return total == 0 ? 0 : bits + total * portable_log2(total);
}

Group merged(Group first, const Group& second) {
  first.places.insert(first.places.end(), second.places.begin(), second.places.end());
  std::ranges::transform(first.counts, second.counts, first.counts.begin(), std::plus());
  return first;
}

/// How many more symbols rose than fell, as a share.
double mean_trend(const Group& group) {
  double sum = 0;
  for (std::size_t i = 0; i < group.counts.size(); i += 3) {
    sum += static_cast<double>(group.counts[i + 2]) - group.counts[i];
  }
  return sum / std::accumulate(group.counts.begin(), group.counts.end(), 1.0);
}

class Classifier {
 public:
  Classifier(const Sequence& source, std::size_t symbol_count)
      : sample_(sample_of(source, kSampleSymbols, 4 * kMaxPositions)),
        symbol_count_(symbol_count),
        share_(static_cast<double>(sample_.size()) / static_cast<double>(source.size())) {}

  void try_positions(std::size_t limit) {
    const std::size_t positions =
        std::min<std::size_t>(std::ranges::max(sample_.reads.lengths()), kMaxPositions);
    std::vector<Group> groups = count(positions, [&](std::size_t /*index*/, std::size_t position) {
      return std::min(position, positions - 1);
    });
    // Position 0 follows no letter, so it stays alone.
    merge_neighbours(groups, /*alone=*/1, limit);
    best_ = {classes_of(groups, positions)};
    best_.of_place.resize(groups.back().places.front() + 1);
    best_saving_ = saving_bits(groups);
  }

  /// Motifs have no order of their own, so they are lined up by what they do to the scores.
  void try_motifs(std::size_t limit) {
    std::vector<Group> groups =
        count(kMotifs, [motifs = sample_.reads.motifs()](std::size_t index, std::size_t) {
          return motifs[index];
        });
    std::ranges::sort(groups, {}, [](const Group& group) {
      return std::pair(mean_trend(group), group.places.front());
    });
    merge_neighbours(groups, /*alone=*/0, std::min(limit, kMotifClasses));
    if (saving_bits(groups) - share_ * kMotifTableBits <= best_saving_) return;
    best_ = {classes_of(groups, kMotifs), /*by_motif=*/true};
  }

  [[nodiscard]] const PositionClasses& best() const { return best_; }

 private:
  /// A group for each place.
  [[nodiscard]] std::vector<Group> count(std::size_t places, auto place_of) const {
    std::vector<Group> groups;
    groups.reserve(places);
    for (std::uint32_t place = 0; place < places; ++place) {
      groups.push_back({{place}, std::vector<std::uint32_t>(3 * symbol_count_)});
    }
    for (std::size_t offset = 0; const std::uint32_t length : sample_.reads.lengths()) {
      const std::uint8_t* const read = sample_.symbols.data() + offset;
      for (std::size_t i = 0; i < length; ++i) {
        const std::uint8_t before = read[i == 0 ? 0 : i - 1];
        const int trend = int{read[i] >= before} + int{read[i] > before};
        ++groups[place_of(offset + i, i)].counts[3 * read[i] + trend];
      }
      offset += length;
    }
    return groups;
  }

  /// A class must repay the learning of its counts, and beat what chance gains it on the sample.
  [[nodiscard]] double class_bits() const {
    return static_cast<double>(symbol_count_) * (1 + 6 * share_);
  }

  /// The first `alone` groups take no part.
  void merge_neighbours(std::vector<Group>& groups, std::size_t alone, std::size_t limit) const {
    const auto price = [&](std::size_t i) {
      groups[i].merging_bits = 1e300;
      if (i < alone || i + 1 == groups.size()) return;
      groups[i].merging_bits = entropy_bits(merged(groups[i], groups[i + 1]).counts) -
                               entropy_bits(groups[i].counts) - entropy_bits(groups[i + 1].counts);
    };
    for (std::size_t i = 0; i < groups.size(); ++i) price(i);
    while (groups.size() > 2) {
      const auto cheapest = std::ranges::min_element(groups, {}, &Group::merging_bits);
      if (groups.size() <= limit && cheapest->merging_bits > class_bits()) break;
      const std::size_t i = cheapest - groups.begin();
      *cheapest = merged(std::move(*cheapest), cheapest[1]);
      groups.erase(cheapest + 1);
      if (i > 0) price(i - 1);
      price(i);
    }
  }

  /// On the sample, against a single class.
  [[nodiscard]] double saving_bits(const std::vector<Group>& groups) const {
    const Group all = std::accumulate(groups.begin() + 1, groups.end(), groups.front(), merged);
    double saving = entropy_bits(all.counts) + class_bits();
    for (const Group& group : groups) saving -= entropy_bits(group.counts) + class_bits();
    return saving;
  }

  static std::vector<std::uint8_t> classes_of(const std::vector<Group>& groups, std::size_t size) {
    std::vector<std::uint8_t> classes(size);
    for (std::size_t i = 0; i < groups.size(); ++i) {
      for (const std::uint32_t place : groups[i].places) classes[place] = i;
    }
    return classes;
  }

  Sequence sample_;
  std::size_t symbol_count_;
  double share_;  ///< Of the source, in the sample.
  PositionClasses best_;
  double best_saving_ = 0;
};

}  // namespace

PositionClasses classify_positions(const Sequence& source, std::size_t symbol_count,
                                   std::size_t limit) {
  const std::size_t reads = source.reads.size();
  const bool has_positions = reads >= kLeastReads && source.size() <= reads * kMaxPositions;
  const bool has_motifs = !source.reads.motifs().empty();
  if (limit < 2 || (!has_positions && !has_motifs)) return {};
  Classifier classifier(source, symbol_count);
  if (has_positions) classifier.try_positions(limit);
  if (has_motifs) classifier.try_motifs(limit);
  return classifier.best();
}

}  // namespace trelliz
