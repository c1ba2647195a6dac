#include "training/objective.h"

#include <algorithm>
#include <cmath>

#include "base/arithmetic.h"
#include "base/logarithm.h"

namespace trelliz {
namespace {

using Kind = Target::Kind;

constexpr double kTiny = 1e-200;

/// Where the goal lies this share of the way from a point to the curve's end, or further, the curve
/// between them is taken to be the straight chord.
constexpr double kChordShare = 0.4;

}  // namespace

// The curve through `point` is convex, so on the way to the goal its slope lies between the
// tangent's and that of the chord to the curve's end. The further the goal, the nearer the chord.
double Objective::score(Point point, double slope) const {
  if (goal.kind == Kind::slope) return point.rate + goal.value * point.distortion;
  // The slope itself changes on the way, and its value at the middle serves. With the tangent's,
  // the further a point lay from the goal, the better it would look.
  slope = raised(slope, std::clamp(miss(point) / elasticity(slope) / 2, -1.0, 1.0));
  // A model that is still sliding along the curve can have a slope that no tangent there has.
  if (const double room = constant.distortion - point.distortion; room > 0) {
    slope = std::max(slope, point.rate / room);
  }
  const Point end = miss(point) > 0 ? nearest : constant;
  if (end.rate == kInfinity) {
    return goal.kind == Kind::rate ? point.distortion + (point.rate - goal.value) / slope
                                   : point.rate + (point.distortion - goal.value) * slope;
  }
  const double rise = std::abs(end.rate - point.rate) + kTiny;
  const double run = std::abs(end.distortion - point.distortion) + kTiny;
  const auto slope_over = [&](double share) {
    const double part = std::min(std::abs(share) / kChordShare, 1.0);
    const double weight = part * part;
    const double blend = (1 - weight) * slope + weight * rise / run;
    return miss(point) > 0 ? std::max(slope, blend) : std::min(slope, blend);
  };
  if (goal.kind == Kind::distortion) {
    const double excess = point.distortion - goal.value;
    return point.rate + excess * slope_over(excess / run);
  }
  const double excess = point.rate - goal.value;
  return point.distortion + excess / std::max(slope_over(excess / rise), kTiny);
}

double Objective::scale_of(double score, double slope) const {
  return goal.kind == Kind::rate ? goal.value / std::max(slope, kTiny) : std::abs(score);
}

double Objective::worth_of(double bits, double slope) const {
  return bits / static_cast<double>(size) / (goal.kind == Kind::rate ? std::max(slope, kTiny) : 1);
}

double Objective::miss(Point point) const {
  const auto octaves = [](double above, double below) {
    return std::clamp(portable_log2(std::max(above, kTiny) / std::max(below, kTiny)), -8.0, 8.0);
  };
  if (goal.kind == Kind::distortion) {
    return octaves(point.distortion - nearest.distortion, goal.value - nearest.distortion);
  }
  return goal.kind == Kind::rate ? octaves(goal.value, point.rate) : 0;
}

double Objective::distortion_elasticity(double slope) const {
  // The share of wrong values falls about as 2^-slope. Other distortions fall as 1 / slope.
  return counts_errors && goal.kind != Kind::slope ? std::max(1.0, slope * 0.7) : 1;
}

double Objective::elasticity(double slope) const {
  if (goal.kind != Kind::rate) return distortion_elasticity(slope);
  // Twice the slope adds at most half a bit to a value, which is little of a high rate.
  return counts_errors ? 1 : std::clamp(0.35 / std::max(goal.value, kTiny), 0.15, 0.8);
}

double Objective::first_slope() const {
  if (goal.kind == Kind::slope) return goal.value;
  if (goal.kind == Kind::rate) {
    const double run = constant.distortion - nearest.distortion;
    return raised(run == kInfinity ? 1 : 3 * nearest.rate / std::max(run, kTiny), 0);
  }
  const double allowed = std::max(goal.value - nearest.distortion, kTiny);
  if (counts_errors) return 1 + std::abs(portable_log2(allowed));
  return raised(std::min(nearest.rate, 3.0) / (6 * allowed), 0);
}

double Objective::raised(double slope, double octaves) {
  return std::clamp(slope * portable_exp2(octaves), 1e-120, 1e120);
}

}  // namespace trelliz
