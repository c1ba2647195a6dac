// A frame read as measurements: numbers on a grid, whose errors count by their size.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "coder/measurements/measurement_stream.h"
#include "families/measurements/field.h"
#include "training/family.h"
#include "training/settings.h"

namespace trelliz {

/// Codes twice the counts of a StepLayer.
Bytes encode_steps(std::span<const Level> levels, const Volume& volume, const Effort& effort);

/// Distortions and slopes are in the field's units.
class MeasurementSignal final : public Signal {
 public:
  /// The field must have a value that is no hole, and all three must outlive the signal. With
  /// `bound_alone` nothing but the bits counts, and the goal should be a slope of almost 0.
  MeasurementSignal(const Field& frame, bool bound_alone, const Settings& settings,
                    StageSeconds& seconds);

  [[nodiscard]] Objective objective() const override;
  [[nodiscard]] std::vector<Family> families() const override;
  [[nodiscard]] SampleSize trial_sample(const Effort& effort) const override {
    // Tucker bases are learnt from the whole frame, and cannot be judged on boxes of it.
    return tries_tucker() ? kWholeFrame : SampleSize{effort.log_measurement_sample};
  }

  /// Without loss, or under a bound alone by prediction and plain rounding.
  [[nodiscard]] Encoded nearest() const override {
    return without_search(frame_, /*is_trial=*/false);
  }
  [[nodiscard]] Encoded constant() const override;
  [[nodiscard]] double nearest_rate(SampleSize size) const override;

  [[nodiscard]] const Field& frame() const { return frame_; }
  [[nodiscard]] const Field& sample(SampleSize size) const;
  [[nodiscard]] bool is_bound_alone() const { return is_bound_alone_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] StageSeconds& seconds() const { return seconds_; }
  [[nodiscard]] int register_bits() const;
  [[nodiscard]] bool tries_tucker() const;

  /// Whether this is a slab of a large array, whose user would not wait for the last half per cent.
  [[nodiscard]] bool is_hurried() const {
    return settings_.effort.weighs_time && 2 * frame_.size() > kMaxMeasurements;
  }

  /// The bits per value that the holes and the header take, whatever the model.
  [[nodiscard]] double fixed_rate() const;

  /// The frame's stream, from layers and what they restore.
  [[nodiscard]] Encoded store(const MeasurementLayers& layers, Restoration restored) const;

 private:
  [[nodiscard]] Encoded without_search(const Field& field, bool is_trial) const;
  [[nodiscard]] Encoded predicted(const Field& field, bool is_lossless) const;
  [[nodiscard]] Encoded store(const Field& field, const MeasurementLayers& layers,
                              Restoration restored) const;
  [[nodiscard]] Scale constant_scale() const;

  const Field& frame_;
  bool is_bound_alone_;
  const Settings& settings_;
  StageSeconds& seconds_;
  Bytes holes_;  ///< The first part of the stream, unless more values become exact.
  mutable std::map<int, Field> samples_;
};

/// Every element as it is, in planes of bytes.
Encoded encode_planes(const Array& array, int effort);

}  // namespace trelliz
