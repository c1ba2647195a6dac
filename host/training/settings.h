// What --effort and the options beside it allow the encoder to do.
#pragma once

#include <optional>

#include "base/effort.h"
#include "trelliz/options.h"

namespace trelliz {

/// Throws ErrorKind::usage if --effort or the settings beside it are out of range or at odds.
void check_method(const Options& options);

struct Settings {
  explicit Settings(const Options& options);

  Effort effort;
  std::optional<TrellisKind> trellis;
  std::optional<int> k;
  Coefficients coefficients;
  Coder coder;
  /// Whether the user left the method open, so that a result without a search may win too.
  bool method_is_open;
  /// Whether other frames came first, so that the input is large however short this one is.
  bool follows_frames = false;

  /// False where the user asked for the first coefficients as they are, with no trials.
  [[nodiscard]] bool iterates() const { return coefficients == Coefficients::iterate; }
};

}  // namespace trelliz
