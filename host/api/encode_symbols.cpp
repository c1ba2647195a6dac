#include "api/encode_symbols.h"

#include <algorithm>
#include <utility>

#include "api/agreement.h"
#include "api/meaning.h"
#include "archive/frame.h"
#include "base/huge_pages.h"
#include "families/symbols/signal.h"
#include "steering/encoder.h"

namespace trelliz {
namespace {

/// Scores with so few levels were binned, and tools may expect those levels and no others.
constexpr std::size_t kMostBinnedLevels = 8;

/// In reads up to this long, a score goes by its position far more than by the bases around it.
constexpr std::size_t kShortRead = 160;

Sequence sequence_of(const Chunk& chunk, Purpose purpose) {
  // The coders of other formats do not look at the bases.
  const bool uses_bases =
      purpose == Purpose::archive && chunk.size() > kShortRead * chunk.read_lengths.size();
  return {large_copy(chunk.symbols.indices),
          {reads_of(chunk, chunk.size()), motifs_of(uses_bases ? bases_of(chunk) : ByteView())}};
}

void agree_within_reads(const Chunk& chunk, const Distortion& distortion, Encoded& encoded) {
  std::vector<alignments::Copy> copies = alignments::find_copies(chunk);
  if (copies.empty()) return;
  Symbols& letters = std::get<Symbols>(encoded.reconstruction);
  const DistortionTable table = distortion.table(letters.values);
  make_copies_agree(std::move(copies), table, chunk.symbols.indices, letters.indices);
  encoded.distortion = table.total(chunk.symbols.indices, letters.indices);
}

}  // namespace

Settings settings_for(const Options& options, Purpose purpose) {
  Settings settings(options);
  if (purpose == Purpose::archive) return settings;
  // Another format's coder counts symbols in their contexts. It cannot see a register, and a rate
  // that only trelliz's mixer reaches would say little about its size.
  settings.trellis = TrellisKind::context;
  settings.effort.mixes_letters = settings.effort.mixes_bits = false;
  return settings;
}

bool layout_is_open(const Options& options) {
  const Settings settings(options);
  return settings.method_is_open && settings.coder == Coder::adaptive;
}

Target steered_target(const Allowance& allowance) {
  constexpr Target kAnyDistortion{Target::Kind::distortion, 1e100};
  return allowance.target.kind == Target::Kind::max_error ? kAnyDistortion : allowance.target;
}

Distortion::Source distortion_source(const Chunk& chunk, const Allowance& allowance,
                                     const Options& options) {
  const std::vector<Value>& values = chunk.symbols.values;
  Distortion::Source source{
      .values = values,
      .lowest = chunk.lowest,
      .highest = chunk.highest,
      .first_values = allowance.first_values,
      .phred_zero = chunk.phred_zero,
      .own_levels_only = holds_reads(chunk.format) && values.size() <= kMostBinnedLevels};
  for (const long double value : kept_values(options, chunk)) {
    if (value < chunk.lowest || value > chunk.highest) continue;
    const auto whole = static_cast<Value>(value);
    if (static_cast<long double>(whole) == value) source.kept.push_back(whole);
  }
  return source;
}

Encoded encode_symbols(const Chunk& chunk, const Allowance& allowance, const Options& options,
                       Search& search, EncodedFrame& frame) {
  Settings settings = settings_for(options, allowance.purpose);
  settings.follows_frames = allowance.number > 0;
  Sequence sequence = sequence_of(chunk, allowance.purpose);
  if (allowance.target.kind == Target::Kind::lossless || chunk.size() == 0) {
    return encode_exactly(std::move(sequence), chunk.symbols.values, settings, frame.seconds);
  }
  const Metric usual{metric_of(options, chunk)};
  const Target target = steered_target(allowance);
  const auto size = static_cast<double>(chunk.size());
  const auto encode_under = [&](const Distortion::Source& source) {
    const Distortion distortion(options.metric ? *options.metric : usual,
                                whole_error_bound(options), source);
    const auto encode_with = [&](const Settings& chosen, const FrameLink& link) {
      return encode(SymbolSignal(sequence, distortion, chosen, frame.seconds), target, chosen,
                    search, frame.seconds, link);
    };
    Encoded encoded = encode_with(settings, allowance.link);
    Options lower = options;
    lower.effort = layout_is_open(options) ? settings.effort.also_tries : 0;
    for (; lower.effort != 0; lower.effort = effort_at(lower.effort).also_tries) {
      Encoded other = encode_with(settings_for(lower, allowance.purpose), {});
      if (rank(other, target, size) < rank(encoded, target, size)) encoded = std::move(other);
    }
    if (holds_alignments(chunk.format)) agree_within_reads(chunk, distortion, encoded);
    return encoded;
  };
  const auto fits = [&](const Encoded& encoded) {
    return target.kind != Target::Kind::rate || encoded.bits() <= target.value * size;
  };

  Distortion::Source source = distortion_source(chunk, allowance, options);
  Encoded encoded = encode_under(source);
  if (fits(encoded) || options.keep || source.kept.empty()) return encoded;
  source.kept.clear();
  Encoded unmarked = encode_under(source);
  if (!fits(unmarked)) return encoded;
  frame.warnings.emplace_back(
      "the rate is too low to keep the scores 0 to 2, so some have changed; raise --rate, or give "
      "--keep 0,1,2 to make this an error");
  return unmarked;
}

}  // namespace trelliz
