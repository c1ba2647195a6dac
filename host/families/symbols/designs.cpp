#include "families/symbols/designs.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "families/symbols/graph/graph.h"
#include "families/symbols/statistics/coefficients.h"

namespace trelliz {
namespace {

/// Lattices to choose from, as shares of the natural step, which is the best at high rates. At low
/// rates a finer one lets the levels find their places. A lattice code uses every other level at a
/// time, and so wants a finer one too.
constexpr std::array kSteps = {0.2, 0.24, 0.29, 0.35, 0.42, 0.5, 0.6, 0.72, 0.86, 1.04, 1.25};
constexpr int kFirstStep = 5;

std::unique_ptr<Model> ready_for_trial(std::unique_ptr<SymbolModel> model, const Trials& trials) {
  model->start(model->signal().sample(trials.sample()));
  model->shorten();
  return model;
}

class Climb {
 public:
  Climb(const SymbolSignal& signal, const DesignSpace& space, Trials& trials)
      : signal_(signal), space_(space), trials_(trials), best_(first_design(signal)) {}

  void run() {
    const auto order = std::ranges::find_if(space_.orders, [&](int candidate) {
      best_.order = candidate;
      return can_start(best_);
    });
    if (order == space_.orders.end()) return;
    std::unique_ptr<SymbolModel> first = first_model();
    if (!signal_.settings.iterates()) {
      first->start(signal_.source);
      return trials_.appoint(std::move(first));
    }
    tried_.emplace_back(first->book.alphabet, first->book.code);
    // Without a register a trial is cheap, and where the levels lie matters most.
    const bool looks_far = first->book.code.coded.length == 0 && !signal_.objective().is_short();
    trials_.enter(ready_for_trial(std::move(first), trials_));
    if (best_.step && !trials_.is_far_behind()) choose_step(looks_far ? 3 : 1);
    choose_order({order + 1, space_.orders.end()});
  }

 private:
  /// Null where the design is past the search's limits.
  [[nodiscard]] std::unique_ptr<SymbolModel> make(const Design& design, double slope) const {
    std::unique_ptr<SymbolModel> model = space_.make(design, slope);
    return model && within_limits(model->book.code) ? std::move(model) : nullptr;
  }

  [[nodiscard]] bool can_start(const Design& design) const {
    const std::unique_ptr<SymbolModel> model = make(design, trials_.slope);
    return model && (model->is_affordable() || (space_.is_required && !has_no_use_for(design)));
  }

  /// Whether the source is too short to learn the design's coefficients, and its own letters gain
  /// nothing from the history. Searching so many letters' history would take seconds for nothing.
  [[nodiscard]] bool has_no_use_for(const Design& design) const {
    if (!signal_.settings.iterates() || space_.orders.size() == 1 || design.order == 0)
      return false;
    const Codebook book = SymbolModel(signal_, design, trials_.slope).book;
    const std::size_t size = signal_.source.size();
    if (book.code.cells() <= size) return false;
    const Sequence& sample = signal_.sample(trials_.sample());
    const Sequence letters{book.distortions.nearest(sample.symbols), sample.reads};
    Code without = book.code;
    without.order = 0;
    return estimated_rate(book.code, letters, size) >= estimated_rate(without, letters, size);
  }

  /// The first design, at a slope that suits the goal.
  std::unique_ptr<SymbolModel> first_model() {
    const double safe_slope = trials_.slope;
    const Design design = make(best_, safe_slope)->design;
    const auto allowed = [&](double slope) {
      std::unique_ptr<SymbolModel> model = make(design, slope);
      return model && (space_.is_required || model->is_affordable()) ? std::move(model) : nullptr;
    };
    trials_.find_slope([&](double slope) -> std::unique_ptr<Model> {
      std::unique_ptr<SymbolModel> model = allowed(slope);
      return model ? ready_for_trial(std::move(model), trials_) : nullptr;
    });
    // A steeper slope has a finer lattice, which can pass the limits.
    while (!allowed(trials_.slope) && trials_.slope != safe_slope) {
      trials_.slope = std::max(safe_slope, trials_.slope / 1.2);
    }
    return make(design, trials_.slope);
  }

  /// Levels are whole numbers, so two steps can give the same lattice.
  bool is_new(const Codebook& book) {
    std::pair entry(book.alphabet, book.code);
    if (std::ranges::find(tried_, entry) != tried_.end()) return false;
    tried_.push_back(std::move(entry));
    return true;
  }

  /// A shorter history wins a tie.
  bool contend(const Design& design) {
    const double margin = design.order < best_.order ? -kDesignMargin : kDesignMargin;
    std::unique_ptr<SymbolModel> model = space_.make(design, trials_.slope);
    if (!model || !is_new(model->book)) return false;
    // A source with fewer symbols than the model has coefficients cannot fill a longer history.
    if (design.order > best_.order && model->book.code.cells() > signal_.source.size())
      return false;
    const bool won = try_model(std::move(model), margin, trials_);
    if (won) best_ = design;
    return won;
  }

  /// `reach` multiplies the neighbours that the effort tries.
  void choose_step(int reach) {
    const Effort& effort = signal_.settings.effort;
    std::array<bool, kSteps.size()> tried{};
    int best = kFirstStep;
    tried[best] = true;
    const auto wins = [&](int other) {
      const bool is_open =
          other >= 0 && other < std::ssize(kSteps) && !std::exchange(tried[other], true);
      return is_open && contend({.order = best_.order, .step = kSteps[other]});
    };
    for (const int move : {-effort.step_stride, effort.step_stride}) {
      while (wins(best + move)) best += move;
    }
    // Levels are integers, so the score is ragged, and a worse step can hide a better one.
    for (int distance = 1; distance <= reach * effort.step_neighbours; ++distance) {
      wins(best - distance);
      wins(best + distance);
    }
  }

  /// Stops lengthening the history once two longer ones in a row have lost.
  void choose_order(std::span<const int> orders) {
    int losses = 0;
    for (const int order : orders) {
      const bool is_longer = order > best_.order;
      if (is_longer && losses >= 2) break;
      losses = contend({.order = order, .step = best_.step}) ? 0 : losses + (is_longer ? 1 : 0);
    }
  }

  const SymbolSignal& signal_;
  const DesignSpace& space_;
  Trials& trials_;
  Design best_;
  std::vector<std::pair<std::vector<Value>, Code>> tried_;
};

}  // namespace

Design first_design(const SymbolSignal& signal) {
  return {.step = signal.takes_lattice() ? std::optional(kSteps[kFirstStep]) : std::nullopt};
}

void try_designs(const SymbolSignal& signal, const DesignSpace& space, Trials& trials) {
  Climb(signal, space, trials).run();
}

bool try_model(std::unique_ptr<SymbolModel> model, double margin, Trials& trials) {
  if (!model || !within_limits(model->book.code) || !model->is_affordable()) return false;
  return trials.enter(ready_for_trial(std::move(model), trials), margin);
}

}  // namespace trelliz
