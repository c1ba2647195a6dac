#include "families/measurements/model.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/logarithm.h"
#include "coder/measurements/measurement_stream.h"
#include "families/measurements/draft.h"
#include "families/registers.h"
#include "transform/tucker_fit.h"

namespace trelliz {
namespace {

using Kind = Transform::Kind;

/// Designs rank alike with any register, so trials use this one.
constexpr int kTrialRegister = 3;

/// The range of steps, as logarithms. A finer one would drown in the transform's own rounding.
constexpr double kFinestStep = 6;
constexpr double kCoarsestStep = 58;

/// Errors are about normal, with a deviation of 0.55 steps. That gives a bit's price under l1.
constexpr double kL1StepFactor = 1.4;

/// Under a bound alone, the first step is this share of twice the bound. Some 1% of the values then
/// miss the bound, and their corrections cost about what a finer step would.
constexpr double kBoundedStepShare = 0.36;

/// About what a band's size takes, and that of each of its lines in a profile.
constexpr double kBandBits = 1.8;
constexpr double kLineBits = 2.4;

/// A design that is found later must win by this share.
constexpr double kMargin = 1e-3;
/// The Tucker transform must win by this one. It is slow to decode, and its score flatters it, as
/// the bases do not get cheaper when the step grows.
constexpr double kTuckerMargin = 0.08;

/// Below so many bits per value, the coarse bands take most of them.
constexpr double kLowRate = 0.75;

bool is_l1(const MeasurementSignal& signal) {
  return signal.frame().fidelity().metric == Metric::Kind::l1;
}

/// The likeliest first.
std::vector<TransformChoice> transforms_for(const Volume& volume, const Effort& effort) {
  const auto axes = 3 - slowest_axis(volume);
  std::vector<TransformChoice> choices = {{axes == 3 ? Kind::packet : Kind::wavelet}, {Kind::none}};
  // The more axes, the shorter the blocks that make a useful number of bands. With longer ones, a
  // sample has so few levels in a band that their stored mean would seem to predict them.
  const int log_block = axes == 1 ? 8 : axes == 2 ? 5 : 3;
  const int other_log_block = axes == 1 ? 10 : axes == 2 ? 3 : 2;
  std::vector<TransformChoice> others = {{axes == 3 ? Kind::wavelet : Kind::packet},
                                         {Kind::cosine, log_block},
                                         {Kind::cosine, axes == 1 ? 6 : 4},
                                         {Kind::planes},
                                         {Kind::cosine, other_log_block}};
  if (axes == 1) others.push_back({Kind::cosine, 4});
  others.resize(std::min<std::size_t>(others.size(), effort.other_transforms));
  for (const TransformChoice& other : others) {
    if (axes > 1 || other.kind == Kind::cosine) choices.push_back(other);
  }
  return choices;
}

class Designs {
 public:
  Designs(const MeasurementSignal& signal, Trials& trials) : signal_(signal), trials_(trials) {}

  void try_all() {
    const Effort& effort = signal_.settings().effort;
    const Volume& volume = signal_.frame().volume;
    for (const TransformChoice& choice : transforms_for(volume, effort)) {
      if (choice.make(volume) && choice.make(signal_.sample(trials_.sample()).volume))
        enter(choice);
    }
    if (signal_.tries_tucker()) {
      const auto step = static_cast<double>(2 * best_->spacing().step);
      const Bases bases =
          learn_bases(signal_.frame().values(signal_.frame().scale, 0), volume, step);
      if (is_affordable(bases, volume))
        enter({Kind::tucker, 0, std::make_shared<const Bases>(bases)});
    }
    if (signal_.is_bound_alone()) choose_step();
  }

 private:
  /// All designs run at one slope, where their scores compare exactly.
  void enter(const TransformChoice& choice) {
    QuantiserModel model(signal_, choice);
    if (best_) {
      model.slope = best_->slope;
    } else {
      model.start(trials_.sample(), trials_.objective().goal);
    }
    contend(model);
  }

  bool contend(const QuantiserModel& model) {
    const bool won = trials_.enter(model.clone(), model.transform.bases ? kTuckerMargin : kMargin);
    if (won) best_.emplace(model);
    return won;
  }

  /// Where most coefficients are zero, errors stay small, and the step can be many times longer.
  void choose_step() {
    constexpr int kMostMoves = 12;
    for (const double factor : {1.2, 1 / 1.2}) {
      int moves = 0;
      for (; moves < kMostMoves; ++moves) {
        QuantiserModel model = *best_;
        model.slope /= factor * factor;
        if (!contend(model)) break;
      }
      if (moves > 0) return;
    }
  }

  const MeasurementSignal& signal_;
  Trials& trials_;
  std::optional<QuantiserModel> best_;  ///< As it entered, so that its rivals start level with it.
};

}  // namespace

void try_quantisers(const MeasurementSignal& signal, Trials& trials) {
  Designs(signal, trials).try_all();
}

QuantiserModel::QuantiserModel(const MeasurementSignal& source, TransformChoice choice)
    : signal(source),
      transform(std::move(choice)),
      register_bits(std::min(signal.register_bits(), kTrialRegister)),
      spectra_(std::make_shared<std::map<const Field*, Spectrum>>()) {
  if (transform.bases)
    bases_bits_ = 8.0 * static_cast<double>(write_bases(*transform.bases).size());
}

TrellisSize QuantiserModel::size() const {
  const double states = std::ldexp(1, register_bits);
  return {states, 2 * states};
}

std::unique_ptr<Draft> QuantiserModel::draft(SampleSize sample) {
  aimed_at_ = &spectrum(stands_for_frame_ ? kWholeFrame : sample);
  return make_draft(*this, spectrum(sample));
}

Schedule QuantiserModel::schedule(const Effort& effort) const {
  // The coder's priors are close, so prices settle at once.
  return {.frame_passes = signal.is_hurried() ? 1 : effort.quantiser_passes,
          .log_largest_sample = signal.trial_sample(effort).log_size};
}

void QuantiserModel::aim(Point point, const Objective& objective) {
  if (objective.goal.kind == Target::Kind::slope) return;
  const Point rough = aimed_at_->rough_point(step());
  const bool is_rate = objective.goal.kind == Target::Kind::rate;
  const double factor = is_rate ? point.rate / rough.rate : point.distortion / rough.distortion;
  if (factor > 0 && factor < kInfinity) meet(objective.goal, factor);
}

void QuantiserModel::try_full_size(Trials& trials) const {
  const auto enter = [&](QuantiserModel model) {
    model.register_bits = signal.register_bits();
    model.stands_for_frame_ = true;
    trials.enter(model.clone());
  };
  const Field& frame = signal.frame();
  const bool was_sampled = &signal.sample(signal.trial_sample(signal.settings().effort)) != &frame;
  const bool has_twin = (transform.kind == Kind::wavelet || transform.kind == Kind::packet) &&
                        slowest_axis(frame.volume) < 2 &&
                        signal.settings().effort.other_transforms > 0;
  // The two layouts of the wavelet differ most in their coarse bands, which small boxes lack. At
  // low rates those take most of the bits, so the two meet again, with spectra of the whole frame.
  if (!was_sampled || !has_twin || aimed_at_->rough_point(step()).rate > kLowRate)
    return enter(*this);
  for (const Kind kind : {Kind::wavelet, Kind::packet}) {
    QuantiserModel twin(signal, {kind});
    twin.slope = slope;
    enter(twin);
  }
}

LevelSpacing QuantiserModel::spacing() const { return {storable_step(step()), centroids}; }

QuantiserCode QuantiserModel::code() const {
  // Clearing the register costs about half of its length in bits, so a long one is cleared seldom.
  const int log_segment = register_bits <= 8 ? 12 : 14;
  const bool predicts_signs = signal.settings().effort.predicts_signs;
  if (register_bits < 2) return {0, 0, log_segment, predicts_signs};
  const Register taps = lattice_register(register_bits);
  return {taps.feedback, taps.class_taps.front(), log_segment, predicts_signs};
}

void QuantiserModel::set_step(double step) {
  slope = is_l1(signal) ? kL1StepFactor / (kBitPrice * step) : 1 / (kBitPrice * step * step);
}

void QuantiserModel::start(SampleSize sample, Target goal) {
  if (signal.is_bound_alone()) {
    const Field& frame = signal.frame();
    set_step(kBoundedStepShare * static_cast<double>(frame.bounded_step(frame.scale)));
  } else if (goal.kind == Target::Kind::slope) {
    slope = goal.value;
  } else {
    aimed_at_ = &spectrum(sample);
    meet(goal, 1);
  }
}

Point QuantiserModel::for_frame(Point measured, const Spectrum& sample) const {
  if (&sample == aimed_at_) return measured;
  const Point own = sample.rough_point(step());
  const Point whole = aimed_at_->rough_point(step());
  // A sample that is flat, or all holes, has no factor to tell.
  const auto scaled = [](double real, double rough, double rough_of_whole) {
    return rough_of_whole * (real > 0 && rough > 0 ? std::clamp(real / rough, 0.25, 4.0) : 1);
  };
  return {scaled(measured.rate, own.rate, whole.rate),
          scaled(measured.distortion, own.distortion, whole.distortion)};
}

double QuantiserModel::side_rate() const {
  double bits = bases_bits_;
  for (const Band& band : transform.make(signal.frame().volume)->bands()) {
    const std::size_t rows = band.shape[0] * band.shape[1];
    const std::size_t lines = (stores_means(band, band.shape[2]) ? rows : 0) +
                              (stores_means(band, rows) ? band.shape[2] : 0);
    bits += kBandBits + kLineBits * static_cast<double>(lines);
  }
  return bits / static_cast<double>(signal.frame().size());
}

double QuantiserModel::step() const {
  const double ideal =
      is_l1(signal) ? kL1StepFactor / (kBitPrice * slope) : 1 / std::sqrt(kBitPrice * slope);
  return std::clamp(ideal, portable_exp2(kFinestStep), portable_exp2(kCoarsestStep));
}

const Spectrum& QuantiserModel::spectrum(SampleSize sample) const {
  const bool needs_frame = transform.bases || !transform.make(signal.sample(sample).volume);
  const Field& field = needs_frame ? signal.frame() : signal.sample(sample);
  return spectra_->try_emplace(&field, field, transform).first->second;
}

/// Bisects for the step at which `factor` times the rough curve is at the goal.
void QuantiserModel::meet(Target goal, double factor) {
  double low = kFinestStep;
  double high = kCoarsestStep;
  for (int halving = 0; halving < 18; ++halving) {
    const double middle = (low + high) / 2;
    const Point rough = aimed_at_->rough_point(portable_exp2(middle));
    const bool too_coarse = goal.kind == Target::Kind::rate
                                ? factor * rough.rate < goal.value
                                : factor * rough.distortion > goal.value;
    (too_coarse ? high : low) = middle;
  }
  set_step(portable_exp2(low));
}

}  // namespace trelliz
