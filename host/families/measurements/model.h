// The family for measurements: entropy-coded trellis-coded quantisation of a transform.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "families/measurements/signal.h"
#include "families/measurements/spectrum.h"
#include "training/trials.h"

namespace trelliz {

/// The squared error, in squared steps, that one bit is worth. With the slope, it sets the step.
/// From 0.25 to 0.36, sizes differ by less than trials on a sample can tell.
inline constexpr double kBitPrice = 0.3;

void try_quantisers(const MeasurementSignal& signal, Trials& trials);

class QuantiserModel final : public Model {
 public:
  /// With the short register that trials use, and no coefficients but the coder's priors.
  QuantiserModel(const MeasurementSignal& source, TransformChoice choice);

  const MeasurementSignal& signal;

  // The design.
  TransformChoice transform;
  int register_bits;

  // The coefficients.
  std::optional<ContextWeights> weights;
  LevelCensus::Counts counts{};
  std::array<std::int8_t, LevelSpacing::kCentroids> centroids{};

  [[nodiscard]] std::unique_ptr<Model> clone() const override {
    return std::make_unique<QuantiserModel>(*this);
  }
  [[nodiscard]] TrellisSize size() const override;
  [[nodiscard]] std::unique_ptr<Draft> draft(SampleSize sample) override;
  [[nodiscard]] Schedule schedule(const Effort& effort) const override;
  void aim(Point point, const Objective& objective) override;
  [[nodiscard]] bool is_shortened() const override { return !stands_for_frame_; }
  void try_full_size(Trials& trials) const override;

  [[nodiscard]] LevelSpacing spacing() const;
  [[nodiscard]] QuantiserCode code() const;

  /// Sets the slope that gives this step.
  void set_step(double step);

  /// Sets the step at which the sample roughly meets the goal.
  void start(SampleSize sample, Target goal);

  /// The point that the whole frame would reach, where this one was `measured` on a sample. Before
  /// a design has won, its whole frame is not transformed, and the point stays as it is.
  [[nodiscard]] Point for_frame(Point measured, const Spectrum& sample) const;

  /// The bits per value that a frame spends on the transform and on the sizes of its bands.
  [[nodiscard]] double side_rate() const;

 private:
  [[nodiscard]] double step() const;
  [[nodiscard]] const Spectrum& spectrum(SampleSize sample) const;
  void meet(Target goal, double factor);

  /// Shared with the model's clones, and freed with the last of them.
  std::shared_ptr<std::map<const Field*, Spectrum>> spectra_;
  const Spectrum* aimed_at_ = nullptr;  ///< The one that the last draft's points speak of.
  bool stands_for_frame_ = false;
  double bases_bits_ = 0;
};

}  // namespace trelliz
