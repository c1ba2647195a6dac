#include "format/fastq/instrument_watch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "format/text/number.h"
#include "io/memory.h"

namespace trelliz::fastq {
namespace {

/// Scores are of another kind if this share of them would have to change to match the others.
constexpr double kLargeShift = 0.15;

struct Histogram {
  void add(std::string_view scores) {
    for (const char score : scores) ++counts[static_cast<std::uint8_t>(score)];
    total += scores.size();
  }
  [[nodiscard]] double share(std::size_t score) const {
    return counts[score] / static_cast<double>(total);
  }

  std::array<std::uint32_t, 256> counts{};
  std::size_t total = 0;
};

}  // namespace

bool InstrumentWatch::title_changes(std::string_view record, std::uint64_t position) {
  if (!field_.empty() && record.starts_with(field_)) return false;
  if (!record.starts_with('@')) return false;
  record = record.substr(0, kTitleBytes);
  std::size_t end = 1;
  while (end + 1 < record.size() && (is_letter(record[end]) || is_digit(record[end]))) ++end;
  const std::string_view field = record.substr(0, end + 1);

  std::uint64_t since = std::exchange(same_text_since_, position);
  if (field.size() != field_.size() || field.back() != field_.back()) {
    since = std::exchange(same_form_since_, position);
  }
  field_ = field;
  return position - since >= kSteadyBytes;
}

bool scores_change(ByteView qualities, std::string_view records) {
  Histogram before;
  before.add(text_of(qualities.last(std::min(qualities.size(), records.size() / 2))));
  Histogram after;
  for (std::size_t line = 1; !records.empty(); ++line) {
    const std::size_t end = std::min(records.find('\n'), records.size() - 1);
    if (line % 4 == 0) after.add(records.substr(0, end));
    records.remove_prefix(end + 1);
  }
  if (before.total == 0 || after.total == 0) return false;
  double shift = 0;
  for (std::size_t score = 0; score < before.counts.size(); ++score) {
    shift += std::abs(before.share(score) - after.share(score)) / 2;
  }
  return shift > kLargeShift;
}

}  // namespace trelliz::fastq
