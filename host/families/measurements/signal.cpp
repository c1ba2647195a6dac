#include "families/measurements/signal.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/huge_pages.h"
#include "base/stopwatch.h"
#include "families/measurements/context_fit.h"
#include "families/measurements/model.h"
#include "transform/tucker.h"

namespace trelliz {
namespace {

/// About what the scale, the quantiser and the context weights take.
constexpr double kHeaderBits = 320;

/// Planes of bytes are packed again at this effort where they come close to winning. Its zstd level
/// is the first past 9, which is what people use on them.
constexpr int kThoroughEffort = 7;
/// A trial packs them at no more than this one.
constexpr int kQuickEffort = 5;

Encoded smaller(Encoded a, Encoded b) { return b.bits() < a.bits() ? std::move(b) : std::move(a); }

}  // namespace

Bytes encode_steps(std::span<const Level> levels, const Volume& volume, const Effort& effort) {
  const std::array bands = {Band{{volume}}};
  ContextWeights weights{};
  for (int round = 0; round < 2; ++round)
    fit_context_weights(weights, bands, levels, effort.context_taps);
  return encode_levels(bands, {}, weights, levels);
}

Encoded encode_planes(const Array& array, int effort) {
  return {.reconstruction = array,
          .stream = write_exact_values(array, Bytes(array.size(), 1), {}, effort),
          .layout = Layout::measurements};
}

MeasurementSignal::MeasurementSignal(const Field& frame, bool bound_alone, const Settings& settings,
                                     StageSeconds& seconds)
    : frame_(frame),
      is_bound_alone_(bound_alone),
      settings_(settings),
      seconds_(seconds),
      holes_(
          write_exact_values(frame.source(), frame.is_hole, frame.volume, settings.effort.level)) {}

Objective MeasurementSignal::objective() const {
  // Lossless coding lies so far along the curve that it says nothing of its slope near the goal.
  Objective result{.size = frame_.size(), .nearest = {kInfinity, 0}, .constant = {0, kInfinity}};
  result.uncertainty = is_hurried() ? 0.01 * settings_.effort.slab_slack / Objective::kSlack : 5e-4;
  if (const std::optional<double> total = frame_.constant_distortion(constant_scale().lowest)) {
    result.constant.distortion = *total / static_cast<double>(frame_.size());
  }
  return result;
}

std::vector<Family> MeasurementSignal::families() const {
  return {[this](Trials& trials) { try_quantisers(*this, trials); }};
}

Encoded MeasurementSignal::constant() const {
  const Scale scale = constant_scale();
  return store({scale}, frame_.restore(scale, large_vector<Fixed>(frame_.size()), 0));
}

double MeasurementSignal::nearest_rate(SampleSize size) const {
  const Field& field = sample(size);
  return without_search(field, /*is_trial=*/true).bits() / static_cast<double>(field.size());
}

const Field& MeasurementSignal::sample(SampleSize size) const {
  if (frame_.size() <= std::size_t{2} << size.log_size) return frame_;
  auto place = samples_.find(size.log_size);
  if (place == samples_.end())
    place = samples_.emplace(size.log_size, frame_.sample(size.log_size)).first;
  return place->second;
}

int MeasurementSignal::register_bits() const {
  return settings_.k.value_or(settings_.effort.quantiser_register_bits);
}

bool MeasurementSignal::tries_tucker() const {
  return settings_.effort.tries_tucker && slowest_axis(frame_.volume) < 2 &&
         std::ranges::max(frame_.volume) <= kMaxTuckerLength;
}

double MeasurementSignal::fixed_rate() const {
  return (8.0 * static_cast<double>(holes_.size()) + kHeaderBits) /
         static_cast<double>(frame_.size());
}

Encoded MeasurementSignal::store(const MeasurementLayers& layers, Restoration restored) const {
  return store(frame_, layers, std::move(restored));
}

Encoded MeasurementSignal::store(const Field& field, const MeasurementLayers& layers,
                                 Restoration restored) const {
  const int effort = settings_.effort.level;
  const std::vector<std::uint8_t>& is_exact =
      restored.missed > 0 ? restored.is_exact : field.is_hole;
  WireWriter out;
  if (&field == &frame_ && restored.missed == 0) {
    out.raw(holes_);
  } else {
    out.raw(write_exact_values(field.source(), is_exact, field.stacked(), effort));
  }
  if (field.holes + restored.missed < field.size()) write_layers(layers, field.source().type, out);
  return {.reconstruction = std::move(restored.array),
          .stream = out.take(),
          .distortion = restored.distortion,
          .layout = Layout::measurements};
}

Encoded MeasurementSignal::without_search(const Field& field, bool is_trial) const {
  const Array& source = field.source();
  std::optional<Encoded> best;
  if (is_bound_alone_) {
    best = predicted(field, /*is_lossless=*/false);
    // Lossless coding can win only where the bound is near the type's own precision.
    if (4 * best->stream.size() < source.bytes.size() && !field.has_far_values)
      return *std::move(best);
  }
  const auto offer = [&](Encoded other) {
    best = best ? smaller(*std::move(best), std::move(other)) : std::move(other);
  };
  if (field.scale.can_be_exact()) offer(predicted(field, /*is_lossless=*/true));
  // Planes win where values repeat, or have spare bits.
  const int effort = std::min(settings_.effort.level, is_trial ? kQuickEffort : kHighestEffort);
  Encoded planes = encode_planes(source, effort);
  const bool may_win = !best || planes.bits() < 1.5 * best->bits();
  offer(std::move(planes));
  if (may_win && effort < kThoroughEffort && !is_trial)
    offer(encode_planes(source, kThoroughEffort));
  return *std::move(best);
}

Encoded MeasurementSignal::predicted(const Field& field, bool is_lossless) const {
  Scale scale = field.scale;
  scale.is_exact = is_lossless || (!is_floating(field.source().type) && scale.can_be_exact());
  StepLayer layer{is_lossless ? 1 : field.bounded_step(scale)};
  std::vector<Fixed> values = field.values(scale, 0);
  for (std::size_t part = 1; part < field.parts; ++part) {
    const std::vector<Fixed> next = field.values(scale, part);
    values.insert(values.end(), next.begin(), next.end());
  }
  const Volume volume = field.stacked();
  layer.predictor = fit_predictor(values, volume, layer.step);
  std::vector<Level> levels =
      quantise_predicted(values, field.is_hole, volume, layer.predictor, layer.step);
  for (Level& level : levels) level *= 2;
  layer.levels = encode_steps(levels, volume, settings_.effort);
  Restoration restored = field.restore(scale, values, 0);
  return store(field, {scale, std::nullopt, std::move(layer)}, std::move(restored));
}

/// The mean, or the closest value to it that the bound allows.
Scale MeasurementSignal::constant_scale() const {
  const Scale& scale = frame_.scale;
  const Ordinal value = with_type(frame_.source().type, [&]<typename T>(T /*tag*/) {
    const Scaler<T> scaler(scale);
    if (!frame_.fidelity().bound) return ordinal_of(scaler.restored(0));
    const Fixed low = scaler.fixed(element_at<T>(scale.lowest));
    const Fixed high = scaler.fixed(element_at<T>(scale.highest));
    const Fixed slack = std::max<Fixed>(frame_.bounded_step(scale) - (high - low), 0) / 4;
    return ordinal_of(
        scaler.restored(std::clamp<Fixed>(0, (low + high) / 2 - slack, (low + high) / 2 + slack)));
  });
  return {value, value};
}

}  // namespace trelliz
