// A contest of models on one sample. A family enters its designs, and the best score leads.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "training/fit.h"
#include "training/settings.h"

namespace trelliz {

/// A score, with a charge for the time that the model's search would take.
double with_time_charge(double score, const Model& model, const Objective& objective);

class Trials {
 public:
  /// Each model gets so many `rounds`, or else the trial rounds of its own Schedule.
  Trials(const Objective& objective, const Settings& settings, Search& search, SampleSize sample,
         std::optional<int> rounds = {});

  /// The slope at which new models should start. At first it is a rough guess.
  double slope;

  /// The best score of the families that were tried before.
  double rival_score = kInfinity;

  /// Whether the leader trails them by more than small changes to its design could make up.
  [[nodiscard]] bool is_far_behind() const;

  [[nodiscard]] const Objective& objective() const { return objective_; }
  [[nodiscard]] SampleSize sample() const { return sample_; }

  /// Moves `slope` to about where a model from `make` meets the goal. `make` gives null for a slope
  /// that is too steep for the search's limits.
  void find_slope(const std::function<std::unique_ptr<Model>(double slope)>& make);

  /// Iterates the model, as far as the effort's bound on the trials' work allows, and returns
  /// whether it takes the lead. For that it must beat the leader's
  /// score by the share `margin`, which may be negative.
  bool enter(std::unique_ptr<Model> model, double margin = 0);

  /// Makes the model the leader, as it is.
  void appoint(std::unique_ptr<Model> model) { leader_ = {std::move(model)}; }

  /// Its model is null while nothing has entered.
  [[nodiscard]] const Fit& leader() const { return leader_; }
  [[nodiscard]] Fit take_leader() { return std::move(leader_); }

 private:
  double miss_of(Model& model);

  const Objective& objective_;
  const Settings& settings_;
  Search& search_;
  SampleSize sample_;
  std::optional<int> rounds_;
  double work_left_;  ///< In branches, over all the values that are searched.
  Fit leader_;
};

}  // namespace trelliz
