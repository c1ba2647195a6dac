#include "families/symbols/coded_model.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/logarithm.h"
#include "families/symbols/graph/graph.h"

namespace trelliz {
namespace {

/// A shift register has a cost for each kind of branch, and more than 2^10 would slow the search.
constexpr std::size_t kMostKindBits = 10;

/// From so many branches on, a round takes long enough to make a smaller sample worth while.
constexpr double kDearBranches = 1 << 12;

/// Repeats each context's coefficients for every class, with `extra` added and the odds made to
/// add up to 1 again.
std::vector<float> with_classes(const std::vector<float>& plain, const std::vector<double>& extra,
                                std::size_t letters) {
  std::vector<float> result;
  result.reserve(plain.size() * extra.size() / letters);
  for (std::size_t context = 0; context < plain.size(); context += letters) {
    for (std::size_t row = 0; row < extra.size(); row += letters) {
      const auto bits = [&](std::size_t y) { return plain[context + y] + extra[row + y]; };
      double total = 0;
      for (std::size_t y = 0; y < letters; ++y) total += portable_exp2(-bits(y));
      for (std::size_t y = 0; y < letters; ++y) {
        result.push_back(static_cast<float>(std::max(bits(y) + portable_log2(total), 0.0)));
      }
    }
  }
  return result;
}

/// Where time has its full weight, four states do: eight would save 1% and take a third longer.
int listed_register(const SymbolSignal& signal) {
  const int bits = signal.settings.effort.listed_register_bits;
  return signal.objective().time_weight < 1 ? bits : std::min(bits, 2);
}

}  // namespace

std::unique_ptr<SymbolModel> CodedModel::with_register(std::unique_ptr<CodedModel> model) {
  const Sequence& source = model->signal().source;
  const Settings& settings = model->signal().settings;
  const Code& code = model->book.code;
  if (const auto given = model->design.register_bits ? model->design.register_bits : settings.k) {
    model->set_register(*given);
    return model;
  }
  model->set_register(std::max(settings.effort.register_bits, 8));
  // The register is cleared for each read, so on short reads a long one would never fill.
  const bool long_reads = source.size() >= source.reads.size() * 1024;
  const int bits = is_shift_register(code) && long_reads ? model->longest_register()
                                                         : listed_register(model->signal());
  if (bits < 2 && !settings.trellis) return nullptr;
  model->set_register(std::max(bits, 2));
  while (code.coded.length > 2 && !is_shift_register(code) && !model->is_affordable()) {
    model->set_register(code.coded.length - 1);
  }
  return model;
}

Schedule CodedModel::schedule(const Effort& effort) const {
  Schedule result = SymbolModel::schedule(effort);
  // However long the register, the coefficients are few, and a sample settles them.
  if (is_shift_register(book.code)) result.frame_rounds = 0;
  if (size().branches >= kDearBranches) {
    const int log_sixteenth = static_cast<int>(std::bit_width(signal().source.size())) - 4;
    result.log_largest_sample = std::max(log_sixteenth, 15);
  }
  return result;
}

bool CodedModel::is_affordable() const {
  const Code& code = book.code;
  if (is_shift_register(code)) {
    return (code.order + 1) * code.coded.bits_per_letter + code.coded.class_taps.size() <=
           kMostKindBits;
  }
  // A user who names the register's length accepts its cost, beside a history of 2^9 branches.
  const Settings& settings = signal().settings;
  const int log_limit = std::max(settings.effort.log_listed_branches, settings.k.value_or(0) + 9);
  return size().branches <= std::ldexp(1, log_limit);
}

void CodedModel::start(const Sequence& sample) {
  SymbolModel::start(sample);
  book.coefficients = with_classes(book.coefficients, class_spread(), book.code.letters);
}

void CodedModel::shorten() {
  // The register must still hold its classes, and the history where that is read back from it.
  const Register& coded = book.code.coded;
  const int history_bits = is_shift_register(book.code) ? design.order * coded.bits_per_letter : 0;
  const int shortest = std::max(static_cast<int>(coded.class_taps.size()), history_bits + 1);
  resize_register(std::min(coded.length, std::max(trial_register(), shortest)));
}

void CodedModel::resize_register(int bits) {
  Register& coded = book.code.coded;
  Register changed = register_taps(bits);
  coded.length = bits;
  coded.feedback = changed.feedback;
  coded.class_taps = std::move(changed.class_taps);
}

void CodedModel::set_register(int bits) {
  design.register_bits = bits;
  book.code.coded = first_register(bits);
  book.code.segment_length = segment_length(book.code, signal().source.size());
}

}  // namespace trelliz
