#include "families/measurements/draft.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/arithmetic.h"
#include "base/cancellation.h"
#include "base/huge_pages.h"
#include "base/stopwatch.h"
#include "families/measurements/context_fit.h"
#include "families/measurements/prices.h"
#include "search/kind_table.h"

namespace trelliz {
namespace {

/// The last pass's classes serve while the step stays within this factor of theirs.
constexpr double kStaleClasses = 1.1;

/// About what a value that is stored exactly takes beside its own bits, for its place in the mask.
constexpr double kMaskBits = 10;

Trellis trellis_of(const QuantiserCode& code, int order) {
  return {.graph = ShiftRegister{order, {code.feedback << 1 | 1, code.tap << 1}},
          .carried = CostBounds{.largest = narrow_cost_limit(order)}};
}

/// A level's class depends on its neighbours, which the search has yet to choose. So a coefficient
/// is priced in the class that it had in the last pass, or at first after plain rounding.
class QuantiserDraft final : public Draft {
 public:
  QuantiserDraft(QuantiserModel& model, const Spectrum& spectrum)
      : model_(model),
        spectrum_(spectrum),
        field_(spectrum.field),
        code_(model.code()),
        trellis_(trellis_of(code_, std::max(model.register_bits, 1))),
        kind_of_(std::get<ShiftRegister>(trellis_.graph)),
        levels_(large_vector<Level>(spectrum.coefficients.size())),
        classes_(large_vector<SizeClass>(levels_.size())) {}

  [[nodiscard]] std::size_t segment_count() const override {
    return divide_up(levels_.size(), std::size_t{1} << code_.log_segment);
  }
  [[nodiscard]] std::size_t weight(SegmentId segment) const override {
    return LevelPrices::kKinds * (end_of(segment) - start_of(segment));
  }

  const Trellis& trellis(double slope) override {
    restoration_.reset();
    spacing_ = model_.spacing();
    const auto step = static_cast<double>(spacing_.step);
    if (step > classified_step_ * kStaleClasses || step * kStaleClasses < classified_step_) {
      classify_by_rounding();
    }
    prices_.emplace(model_.counts, spacing_, slope / model_.slope / kBitPrice,
                    trellis_.carried->largest, spectrum_.coefficients, classes_);
    return trellis_;
  }

  [[nodiscard]] Segment price(SegmentId segment, StepStorage& storage) const override {
    storage.costs.resize(weight(segment));
    const LevelPrices& prices = *prices_;
    const Fixed* const coefficients = spectrum_.coefficients.data();
    const SizeClass* const classes = classes_.data();
    Cost* costs = storage.costs.data();
    for (std::size_t i = start_of(segment), end = end_of(segment); i < end; ++i) {
      const LevelPrices::Costs four = prices.costs(coefficients[i], classes[i]);
      costs = std::ranges::copy(four, costs).out;
    }
    return {.costs = storage.costs};
  }

  void follow(SegmentId segment, const Segment& /*priced*/,
              std::span<const std::uint32_t> branches) override {
    const LevelPrices& prices = *prices_;
    const Fixed* const coefficients = &spectrum_.coefficients[start_of(segment)];
    const SizeClass* const classes = &classes_[start_of(segment)];
    Level* const levels = &levels_[start_of(segment)];
    for (std::size_t i = 0; i < branches.size(); ++i) {
      levels[i] = prices.level(coefficients[i], classes[i], kind_of_(branches[i]));
    }
  }

  Point refit() override {
    // The weights from plain rounding are good enough to rank designs by.
    if (!model_.is_shortened()) fit_weights();
    const Point point = project();
    centre_levels();
    last_measure_.reset();
    return point;
  }

  Point project() override {
    LevelCensus census{classes_};
    double bits =
        8.0 *
        double(encode_levels(spectrum_.bands, code_, *model_.weights, levels_, &census).size());
    bits -= census.side_bits;
    model_.counts = census.counts;
    classified_step_ = static_cast<double>(spacing_.step);

    const Restoration& restored = restoration();
    if (const auto layer = corrections()) bits += 8.0 * static_cast<double>(layer->levels.size());
    bits +=
        double(restored.missed) * (kMaskBits + 8.0 * double(element_bytes(field_.source().type)));
    const auto size = static_cast<double>(field_.size());
    Point point =
        model_.for_frame({std::max(bits, 0.0) / size, restored.distortion / size}, spectrum_);
    point.rate += model_.side_rate() + model_.signal.fixed_rate();
    return point;
  }

  double distortion() override { return restoration().distortion; }

  [[nodiscard]] double distortion_of(SegmentId segment) const override {
    return gain_ * squared_error(segment);
  }

  std::span<std::uint8_t> choices(SegmentId segment) override {
    if (restoration_) learn_gain();
    restoration_.reset();
    return {reinterpret_cast<std::uint8_t*>(&levels_[start_of(segment)]),
            (end_of(segment) - start_of(segment)) * sizeof(Level)};
  }

  Encoded store(bool /*as_before*/) override {
    return timed(model_.signal.seconds().coding, [&] {
      restoration();
      const MeasurementLayers layers{
          field_.scale,
          CoefficientLayer{model_.transform, spacing_, code_,
                           encode_levels(spectrum_.bands, code_, *model_.weights, levels_)},
          corrections()};
      return model_.signal.store(layers, *std::exchange(restoration_, std::nullopt));
    });
  }

 private:
  /// A total of squared errors in the coefficients, and the distortion that came of it.
  struct Measure {
    double squares;
    double restored;
  };

  [[nodiscard]] std::size_t start_of(SegmentId segment) const {
    return std::size_t{segment} << code_.log_segment;
  }
  [[nodiscard]] std::size_t end_of(SegmentId segment) const {
    return std::min(start_of(segment + 1), levels_.size());
  }

  // The transform is nearly orthogonal, so errors in coefficients and in values are nearly in
  // proportion. Rounding, clipping and the metric change the factor, which is learnt here.
  void learn_gain() {
    Measure now{0, restoration_->distortion};
    for (SegmentId segment = 0; segment < segment_count(); ++segment)
      now.squares += squared_error(segment);
    if (!last_measure_) {
      const double exponent = field_.fidelity().metric == Metric::Kind::l1 ? 0.5 : 1;
      gain_ = now.restored > 0 && now.squares > 0 ? exponent * now.restored / now.squares : 1e-3;
    } else if (const double change = now.squares - last_measure_->squares;
               std::abs(change) > 2e-3 * now.squares) {
      gain_ = std::clamp((now.restored - last_measure_->restored) / change, gain_ / 4, gain_ * 4);
    }
    last_measure_ = now;
  }

  void fit_weights() {
    if (!model_.weights) model_.weights.emplace();
    fit_context_weights(*model_.weights, spectrum_.bands, levels_,
                        model_.signal.settings().effort.context_taps);
  }

  /// A level of 1 seldom repays its bits for less than about 1.1 steps.
  void classify_by_rounding() {
    classified_step_ = static_cast<double>(spacing_.step);
    std::ranges::transform(spectrum_.coefficients, levels_.begin(),
                           [per_unit = 1 / classified_step_](Fixed c) {
                             const double size = static_cast<double>(std::abs(c)) * per_unit;
                             return (static_cast<Level>(2 * size) + 1) / 2 * Level{size > 1.1};
                           });
    if (!model_.weights) fit_weights();
    std::ranges::fill(classes_, 0);
    const std::vector<BandSizes> sizes = sizes_of(spectrum_.bands, levels_);
    SizeMap(spectrum_.bands, sizes)
        .walk(*model_.weights, [levels = levels_.data(), classes = classes_.data()](
                                   const Run& run, std::size_t x, SizeClass size_class) {
          classes[run.index + x] = size_class;
          return levels[run.index + x];
        });
  }

  /// Lloyd's step. A few levels say little about their mean, so it leans toward the lattice.
  void centre_levels() {
    constexpr std::size_t kOthers = LevelSpacing::kCentroids + 1;
    std::array<double, kOthers + 1> sums{};
    std::array<std::size_t, kOthers + 1> counts{};
    for (std::size_t i = 0; i < levels_.size(); i += levels_.size() >> 20 | 1) {
      const std::size_t size = std::min<std::size_t>(std::abs(levels_[i]), kOthers);
      sums[size] += static_cast<double>(std::abs(spectrum_.coefficients[i]));
      ++counts[size];
    }
    for (std::size_t size = 1; size < kOthers; ++size) {
      const auto count = static_cast<double>(counts[size]);
      const double excess = sums[size] / static_cast<double>(spacing_.step) - count * double(size);
      const double parts = std::ldexp(excess / (count + 16), LevelSpacing::kCentroidBits);
      model_.centroids[size - 1] =
          static_cast<std::int8_t>(std::lround(std::clamp(parts, -60.0, 100.0)));
    }
  }

  [[nodiscard]] double squared_error(SegmentId segment) const {
    // A level has its coefficient's sign, so sizes are enough, and no branch is needed.
    constexpr Level kOthers = LevelSpacing::kCentroids + 1;
    std::array<Fixed, kOthers + 1> shifts{};
    for (Level size = 1; size < kOthers; ++size)
      shifts[size] = spacing_.value(size) - size * spacing_.step;
    double sum = 0;
    for (std::size_t i = start_of(segment), end = end_of(segment); i < end; ++i) {
      const Level size = std::abs(levels_[i]);
      const auto error =
          static_cast<double>(std::abs(spectrum_.coefficients[i]) - size * spacing_.step -
                              shifts[std::min(size, kOthers)]);
      sum += error * error;
    }
    return sum;
  }

  const Restoration& restoration() {
    if (!restoration_) {
      stop_if_cancelled();
      restoration_ = field_.restore(field_.scale, spectrum_.values(spacing_, levels_),
                                    field_.bounded_step(field_.scale));
    }
    return *restoration_;
  }

  [[nodiscard]] std::optional<StepLayer> corrections() const {
    if (restoration_->corrections.empty()) return std::nullopt;
    return StepLayer{
        field_.bounded_step(field_.scale),
        {},
        encode_steps(restoration_->corrections, field_.stacked(), model_.signal.settings().effort)};
  }

  QuantiserModel& model_;
  const Spectrum& spectrum_;
  const Field& field_;
  QuantiserCode code_;
  Trellis trellis_;
  KindTable kind_of_;
  LevelSpacing spacing_;  ///< Of the levels, which the model's may have left behind.
  std::optional<LevelPrices> prices_;
  std::vector<Level> levels_;
  std::vector<SizeClass> classes_;
  double classified_step_ = 0;
  std::optional<Restoration> restoration_;  ///< Of the levels as they are.
  std::optional<Measure> last_measure_;
  double gain_ = 1;
};

}  // namespace

std::unique_ptr<Draft> make_draft(QuantiserModel& model, const Spectrum& spectrum) {
  return std::make_unique<QuantiserDraft>(model, spectrum);
}

}  // namespace trelliz
