#include "training/trials.h"

#include <algorithm>
#include <cmath>

namespace trelliz {
namespace {

/// Where time has its full weight, each branch that the search tries for a value adds this share to
/// the score. A trellis of 1,000 branches must then be 1.5% better than a tiny one.
constexpr double kBranchCharge = 1.5e-5;

/// The best lattice step gains up to about a quarter over the first.
constexpr double kFarBehind = 0.3;

}  // namespace

double with_time_charge(double score, const Model& model, const Objective& objective) {
  return score + objective.scale_of(score, model.slope) * objective.time_weight * kBranchCharge *
                     model.size().branches;
}

Trials::Trials(const Objective& objective, const Settings& settings, Search& search,
               SampleSize sample, std::optional<int> rounds)
    : slope(objective.first_slope()),
      objective_(objective),
      settings_(settings),
      search_(search),
      sample_(sample),
      rounds_(rounds),
      work_left_(std::ldexp(1, settings.effort.log_trial_work)) {}

bool Trials::is_far_behind() const {
  const double scale = objective_.scale_of(rival_score, leader_.model->slope);
  return settings_.effort.weighs_time && leader_.score - rival_score > kFarBehind * scale;
}

bool Trials::enter(std::unique_ptr<Model> model, double margin) {
  int rounds = rounds_.value_or(model->schedule(settings_.effort).trial_rounds);
  // Rounds that the caller has fixed are few, and a user who names the trellis accepts its cost.
  if (!rounds_ && settings_.method_is_open) {
    const double affordable = work_left_ / work_of_round(*model, sample_, objective_);
    if (leader_.model && affordable < rounds) return false;
    rounds = static_cast<int>(std::clamp<double>(affordable, 1, rounds));
    work_left_ -= rounds * work_of_round(*model, sample_, objective_);
  }
  Fit fit = iterate(*model, sample_, objective_, rounds, search_);
  fit.score = with_time_charge(fit.score, *fit.model, objective_);
  if (leader_.model &&
      leader_.score - fit.score <= margin * objective_.scale_of(fit.score, fit.model->slope))
    return false;
  // A rate goes on falling for many rounds, so the first model knows the slope better than
  // find_slope did.
  if (!leader_.model && objective_.goal.kind == Target::Kind::rate) {
    const double octaves = objective_.miss(fit.point) / objective_.elasticity(fit.model->slope);
    slope = Objective::raised(fit.model->slope, std::clamp(octaves, -0.5, 0.5));
  }
  leader_ = std::move(fit);
  return true;
}

// Steps toward the goal until it has been missed on both sides, and then halves the interval.
void Trials::find_slope(const std::function<std::unique_ptr<Model>(double)>& make) {
  if (objective_.goal.kind == Target::Kind::slope) return;
  double low = 0;
  double high = 0;
  // This may take half of the work that is left. Iteration goes on toward the goal anyway.
  const double least_left = settings_.method_is_open ? work_left_ / 2 : -kInfinity;
  for (int tries = 0, halvings = 0; tries < 14 && halvings < 4 && work_left_ > least_left;
       ++tries) {
    const std::unique_ptr<Model> model = make(slope);
    const double miss = model ? miss_of(*model) : -1;
    const double octaves = miss / objective_.elasticity(slope);
    if (std::abs(octaves) < 0.1) {
      slope = Objective::raised(slope, octaves);
      return;
    }
    (miss > 0 ? low : high) = slope;
    if (low > 0 && high > 0) {
      slope = std::sqrt(low * high);
      ++halvings;
    } else {
      const double reach = tries < 4 ? 1.5 : 6;
      slope = Objective::raised(slope, std::clamp(octaves, -reach, reach));
    }
  }
}

// A model that will be iterated lands elsewhere than its first coefficients do, and one refit shows
// most of that.
double Trials::miss_of(Model& model) {
  const std::unique_ptr<Draft> draft = model.draft(sample_);
  Point point;
  for (int round = 0; round < (settings_.iterates() ? 2 : 1); ++round) {
    search_all(*draft, model.slope, search_);
    work_left_ -= work_of_round(model, sample_, objective_);
    point = draft->refit();
  }
  return objective_.miss(point);
}

}  // namespace trelliz
