#include "training/training.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>
#include <vector>

#include "base/fail.h"
#include "training/trials.h"

namespace trelliz {
namespace {

/// A family whose score trails the best by more than this share is left out of the final,
constexpr double kOutOfReach = 0.04;
/// or by more than this one if its trellis has yet to grow.
constexpr double kOutOfShortenedReach = 0.18;

/// A slope that is within so many octaves of its goal can be left to steering.
constexpr double kNearOctaves = 0.12;

/// Puts the best first, and drops those that are out of its reach.
void drop_hopeless(std::vector<Fit>& winners, const Objective& objective) {
  std::swap(winners.front(), *std::ranges::min_element(winners, {}, &Fit::score));
  const double best = winners.front().score;
  const double scale = objective.scale_of(best, winners.front().model->slope);
  std::erase_if(winners, [=](const Fit& fit) {
    const double reach = fit.model->is_shortened() ? kOutOfShortenedReach : kOutOfReach;
    return fit.score - best > reach * scale;
  });
}

}  // namespace

void Training::run_trials() {
  if (!winners_.empty()) settings_.effort.log_trial_work -= 2;
  winners_.clear();
  for (const Family& family : signal_.families()) {
    Trials trials(objective_, settings_, search_, signal_.trial_sample(effort()));
    for (const Fit& winner : winners_)
      trials.rival_score = std::min(trials.rival_score, winner.score);
    family(trials);
    if (!trials.leader().model) continue;
    winners_.push_back(trials.take_leader());
    if (effort().weighs_time && objective_.is_small(winners_.back().point.rate)) break;
  }
  if (winners_.empty()) throw Error(ErrorKind::usage, signal_.why_no_design());
  if (settings_.iterates()) drop_hopeless(winners_, objective_);
}

void Training::aim_again() {
  if (winners_.empty() || !settings_.iterates()) return run_trials();
  for (Fit& winner : winners_) {
    winner.model->aim(winner.point, objective_);
    Trials trials(objective_, settings_, search_, signal_.trial_sample(effort()));
    trials.enter(std::move(winner.model));
    winner = trials.take_leader();
  }
  drop_hopeless(winners_, objective_);
}

void Training::aim_by_coder(Model& model) {
  if (objective_.goal.kind != Target::Kind::rate) return;
  const int log_eighth = static_cast<int>(std::bit_width(objective_.size)) - 4;
  const SampleSize sample = capped(
      {std::clamp(log_eighth, finalists_sample(effort()).log_size, effort().log_final_sample + 1)},
      model);
  // Past half of a search of the frame, steering would be as cheap.
  const int rounds = std::min(model.schedule(effort()).coded_rounds,
                              static_cast<int>(objective_.size / 2 >> sample.log_size));
  if (rounds == 0) return;
  const std::unique_ptr<Draft> draft = model.draft(sample);
  double share = 1;
  for (int round = 0; round < rounds; ++round) {
    search_all(*draft, model.slope, search_);
    if (round == 0) share = draft->coder_share();
    const Point point = draft->refit();
    const double octaves = objective_.miss({share * point.rate, point.distortion}) /
                           objective_.elasticity(model.slope);
    model.slope = Objective::raised(model.slope, std::clamp(octaves, -1.0, 1.0));
    if (std::abs(octaves) < kNearOctaves) return;
  }
}

Fit Training::run_final() {
  if (!settings_.iterates()) return {winners_.front().model->clone()};
  const bool meets_nearest = nearest_may_win(winners_.front());
  std::vector<Fit> finalists;
  for (const Fit& winner : winners_) {
    Fit& finalist = finalists.emplace_back(at_full_size(*winner.model));
    if (winners_.size() > 1 || meets_nearest) finalist.score = real_score(*finalist.model);
  }
  Fit& winner = *std::ranges::min_element(finalists, {}, &Fit::score);
  if (meets_nearest &&
      nearest_score(signal_.nearest_rate(finalists_sample(effort()))) <= winner.score) {
    return {};
  }
  return refined(std::move(winner));
}

/// Under a rate, the encoder tried the nearest values before it trained. Under a distortion, it
/// tries them afterwards on a short frame, whose scores say little about where steering will end.
bool Training::nearest_may_win(const Fit& best) const {
  const Target::Kind goal = objective_.goal.kind;
  if (!settings_.method_is_open || goal == Target::Kind::rate) return false;
  if (goal == Target::Kind::distortion && objective_.is_short()) return false;
  // Where time matters most, skip them if their coder would have to halve their rough rate.
  return objective_.time_weight < 1 || best.score >= nearest_score(objective_.nearest.rate / 2);
}

double Training::nearest_score(double rate) const {
  if (objective_.goal.kind == Target::Kind::distortion) return rate;
  return objective_.score({rate, objective_.nearest.distortion}, 0);
}

SampleSize Training::capped(SampleSize sample, const Model& model) const {
  return {std::min(sample.log_size, model.schedule(effort()).log_largest_sample)};
}

Fit Training::at_full_size(const Model& model) {
  const SampleSize sample = capped(finalists_sample(effort()), model);
  Trials trials(objective_, settings_, search_, sample, /*rounds=*/1);
  model.try_full_size(trials);
  return trials.take_leader();
}

/// The real coder sees more of the context than the search does, and gains unequally from it.
double Training::real_score(Model& model) {
  const std::unique_ptr<Draft> draft = model.draft(finalists_sample(effort()));
  search_all(*draft, model.slope, search_);
  return with_time_charge(objective_.score(draft->project(), model.slope), model, objective_);
}

Fit Training::refined(Fit winner) {
  const auto train = [&](SampleSize sample, int rounds) {
    if (settings_.method_is_open) {
      const double work = work_of_round(*winner.model, sample, objective_);
      const double least = sample.log_size == kWholeFrame.log_size ? 0 : 1;
      rounds = static_cast<int>(
          std::min<double>(rounds, std::max(std::ldexp(1 / work, effort().log_trial_work), least)));
    }
    if (rounds > 0) winner = iterate(*winner.model, sample, objective_, rounds, search_);
  };
  train(capped({effort().log_final_sample}, *winner.model),
        winner.model->schedule(effort()).final_rounds);
  train(kWholeFrame, winner.model->schedule(effort()).frame_rounds);
  return winner;
}

}  // namespace trelliz
