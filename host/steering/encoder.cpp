#include "steering/encoder.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/arithmetic.h"
#include "base/stopwatch.h"
#include "steering/rate_steering.h"
#include "steering/steering.h"
#include "training/lesson.h"
#include "training/training.h"

namespace trelliz {
namespace {

using Kind = Target::Kind;

/// A sample can mislead. A model that misses the target on the whole frame by more than this share
/// is trained again, for a goal that is corrected by the miss.
constexpr double kRetrainMiss = 0.12;
constexpr int kAttempts = 4;

/// The same designs suit goals that are up to this many times apart.
constexpr double kSameDesigns = 1.5;

/// Trials aim at most so many times above a rate, and not past this share of the rate without loss.
constexpr double kMostTrialFactor = 1.15;
constexpr double kLossyShare = 0.8;

/// Roughly how much of a frame's time has gone after its training, and after its search.
constexpr double kTrainedShare = 0.15;
constexpr double kSearchedShare = 0.8;

/// About what a frame spends on recording a distortion and a slope that are not 0.
constexpr double kLossRecordBits = 80;

class Encoder {
 public:
  Encoder(const Signal& signal, const Settings& settings, Search& search, StageSeconds& seconds,
          const FrameLink& link)
      : signal_(signal),
        objective_(signal.objective()),
        settings_(settings),
        search_(search),
        seconds_(seconds),
        link_(link),
        training_(signal, objective_, settings, search) {}

  Encoded at_slope(double slope) {
    std::optional<Steering> steering = search_for({Kind::slope, slope});
    Encoded result = steering ? steering->store(/*as_before=*/false) : signal_.nearest();
    const double constant_cost =
        (objective_.constant.rate + slope * objective_.constant.distortion) * size();
    const bool constant_wins = constant_cost <= result.bits() + slope * result.distortion;
    if (settings_.method_is_open && has_constant() && constant_wins) return signal_.constant();
    return result;
  }

  Encoded within_distortion(double mean) {
    // The constant's mean is an estimate, and need only come close.
    if (objective_.constant.distortion <= mean * (1 + 1e-9)) {
      if (Encoded result = signal_.constant(); result.distortion <= mean * size()) return result;
    }
    const double floor = objective_.nearest.distortion;
    if (floor >= mean) return signal_.nearest();
    double share = 1;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
      std::optional<Steering> steering =
          search_for({Kind::distortion, floor + share * (mean - floor)});
      if (!steering) break;
      const double ratio = (steering->distortion() / size() - floor) / (mean - floor);
      const bool misled = attempt == 0 && is_sampled() && std::abs(ratio - 1) > kRetrainMiss;
      if (!misled && steer(*steering, mean * size())) {
        return or_nearest(steering->store(/*as_before=*/false));
      }
      share /= misled ? std::clamp(ratio, 0.5, 2.0) : std::clamp(ratio, 1.5, 4.0);
    }
    return signal_.nearest();
  }

  Encoded within_rate(double rate) {
    RateSteering budget(rate * size(), objective_.time_weight);
    const double nearest_rate = signal_.nearest_rate(finalists_sample(settings_.effort));
    trial_factor_ = trial_factor(rate, nearest_rate);
    if (nearest_rate < 1.25 * rate) {
      budget.offer(signal_.nearest());
      if (budget.is_met()) return *budget.take_best();
    }
    double share = 1;
    for (int attempt = 0; attempt < kAttempts && rate > 0; ++attempt) {
      Steering steering = *search_for({Kind::rate, share * rate});
      Encoded first = steering.store(/*as_before=*/false);
      const double ratio = first.bits() / (rate * size());
      const bool is_far = std::abs(ratio - 1) > kRetrainMiss;
      const bool misled = attempt == 0 && is_far;
      if (misled) {
        budget.offer(std::move(first));
      } else if (steer_rate(steering, std::move(first), is_far, budget)) {
        break;
      }
      share /= misled ? std::clamp(ratio, 0.5, 2.0) : std::clamp(ratio, 1.3, 4.0);
    }
    if (has_constant() && !budget.is_met_below(objective_.constant.distortion * size())) {
      budget.offer(signal_.constant());
    }
    std::optional<Encoded> best = budget.take_best();
    return best ? *std::move(best) : signal_.nearest();
  }

 private:
  [[nodiscard]] double size() const { return static_cast<double>(objective_.size); }
  [[nodiscard]] bool has_constant() const { return objective_.constant.distortion != kInfinity; }
  [[nodiscard]] bool is_sampled() const { return settings_.iterates() && !objective_.is_short(); }

  void report(double share) const {
    if (link_.progress) link_.progress(share);
  }

  /// Trains for the goal and searches the whole frame. Nothing where the nearest values win.
  std::optional<Steering> search_for(Target goal) {
    const bool is_first = !std::exchange(has_trained_, true);
    const Bytes lesson = is_first && takes_lessons() ? link_.lesson() : Bytes();
    objective_.goal = goal;
    Fit fit = timed(seconds_.training, [&] {
      std::optional<Fit> taught = follow_lesson(lesson, signal_, objective_, search_);
      // The lesson goes on as it came, so that slow change is measured from where it was learned.
      if (taught && link_.teach) link_.teach(lesson);
      return taught ? *std::move(taught) : train();
    });
    if (link_.teach) {
      link_.teach(fit.model && takes_lessons() ? lesson_of(fit, objective_, settings_.effort)
                                               : Bytes());
    }
    if (!fit.model) return std::nullopt;
    const Stopwatch stopwatch;
    if (is_sampled()) training_.aim_by_coder(*fit.model);
    seconds_.training += stopwatch.seconds();
    report(kTrainedShare);
    return timed(seconds_.final_search, [&] {
      return Steering(
          std::move(fit.model), objective_, settings_.effort, search_,
          [&](double share) { report(std::lerp(kTrainedShare, kSearchedShare, share)); });
    });
  }

  [[nodiscard]] bool takes_lessons() const {
    return link_.lesson && signal_.carries_models() && is_sampled();
  }

  Fit train() {
    const double goal = objective_.goal.value;
    objective_.goal.value *= trial_factor_;
    if (std::max(goal, goal_of_trials_) < kSameDesigns * std::min(goal, goal_of_trials_)) {
      training_.aim_again();
    } else {
      training_.run_trials();
      goal_of_trials_ = goal;
    }
    objective_.goal.value = goal;
    return training_.run_final();
  }

  /// Trials overrate the bits, about as the rough rate of the nearest values overrates their real
  /// one. So they aim higher, or they would choose a design for far more distortion.
  [[nodiscard]] double trial_factor(double rate, double nearest_rate) const {
    if (!is_sampled() || objective_.nearest.rate == kInfinity || rate == 0) return 1;
    const double factor =
        std::min(objective_.nearest.rate / nearest_rate, kLossyShare * nearest_rate / rate);
    return factor > 1 ? std::min(factor, kMostTrialFactor) : 1;
  }

  bool steer(Steering& steering, double budget) {
    return timed(seconds_.final_search, [&] { return steering.steer_to(budget); });
  }

  /// The coder that suited the `first` result serves all, unless that `is_far` from the budget, so
  /// that much of the reconstruction must change.
  bool steer_rate(Steering& steering, Encoded first, bool is_far, RateSteering& budget) {
    return budget.close_in(std::move(first), [&](double distortion) -> std::optional<Encoded> {
      const double before = steering.distortion();
      steer(steering, distortion);
      if (steering.distortion() == before) return std::nullopt;
      return steering.store(/*as_before=*/!is_far);
    });
  }

  /// The smaller of `result` and the nearest values, where training has left that choice open.
  [[nodiscard]] Encoded or_nearest(Encoded result) const {
    if (!settings_.method_is_open || !objective_.is_short()) return result;
    Encoded nearest = signal_.nearest();
    if (nearest.bits() <= result.bits() + kLossRecordBits) return nearest;
    return result;
  }

  const Signal& signal_;
  Objective objective_;
  const Settings& settings_;
  Search& search_;
  StageSeconds& seconds_;
  const FrameLink& link_;
  Training training_;
  bool has_trained_ = false;
  double goal_of_trials_ = 0;
  double trial_factor_ = 1;  ///< By which the goal of trials is multiplied.
};

}  // namespace

Encoded encode(const Signal& signal, Target target, const Settings& settings, Search& search,
               StageSeconds& seconds, const FrameLink& link) {
  Encoder encoder(signal, settings, search, seconds, link);
  if (target.kind == Kind::slope) return encoder.at_slope(target.value);
  if (target.kind == Kind::rate) return encoder.within_rate(target.value);
  return encoder.within_distortion(target.value);
}

}  // namespace trelliz
