#include "steering/rate_steering.h"

#include <algorithm>
#include <cmath>

namespace trelliz {
namespace {

/// The share of a budget that may stay unused, where time has no weight and where it has all.
constexpr double kTolerance = 0.005;
constexpr double kTimedTolerance = 0.015;
/// Each step codes the whole frame again, so after each, this much more may stay unused.
constexpr double kToleranceGrowth = 0.004;
constexpr int kSteps = 8;

}  // namespace

RateSteering::RateSteering(double budget_bits, double time_weight)
    : budget_bits_(budget_bits), tolerance_(std::lerp(kTolerance, kTimedTolerance, time_weight)) {}

void RateSteering::offer(Encoded result) {
  const Target budget{Target::Kind::rate, budget_bits_};
  if (!best_ || rank(result, budget, 1) < rank(*best_, budget, 1)) best_ = std::move(result);
}

bool RateSteering::close_in(Encoded first, const Steer& steer) {
  double bits = first.bits();
  double distortion = first.distortion;
  double slope = first.slope;
  bool fitted = bits <= budget_bits_;
  offer(std::move(first));
  for (int step = 0; step < kSteps && !arrived(bits); ++step) {
    tolerance_ = std::min(tolerance_ + kToleranceGrowth, kTimedTolerance);
    const double aim = budget_bits_ * (1 - tolerance_ / 2);
    // A stream grows by whole bytes, so a small excess needs a push that grows with each try.
    const double excess = bits > aim ? std::max(bits - aim, 8.0 * (step + 1)) : bits - aim;
    std::optional<Encoded> next = steer(distortion + excess / slope);
    const double secant = next ? (bits - next->bits()) / (next->distortion - distortion) : 0;
    slope = std::clamp(secant, slope / 6, slope * 3);
    if (!next) continue;
    bits = next->bits();
    distortion = next->distortion;
    fitted |= bits <= budget_bits_;
    offer(*std::move(next));
  }
  return fitted;
}

bool RateSteering::arrived(double bits) const {
  return bits <= budget_bits_ && budget_bits_ - bits < std::max(tolerance_ * budget_bits_, 8.0);
}

}  // namespace trelliz
