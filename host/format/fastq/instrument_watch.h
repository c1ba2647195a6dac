// Finds where a file goes on with reads of another kind, as when two instruments' files were
// joined. One model would suit neither, so a frame ends there. A wrong guess only costs some bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "trelliz/stream.h"

namespace trelliz::fastq {

/// The first field of a title names an instrument or a run, or else is an identifier of one size.
/// One watch serves one frame.
class InstrumentWatch {
 public:
  /// No more of a title than this is looked at.
  static constexpr std::size_t kTitleBytes = 32;
  /// How much input must keep to one instrument before a change counts, and is then compared.
  static constexpr std::size_t kSteadyBytes = std::size_t{1} << 20;

  /// Takes each record's first bytes, and its place in the frame.
  bool title_changes(std::string_view record, std::uint64_t position);

 private:
  std::string field_;  ///< Of the last title, with the character that ends it.
  std::uint64_t same_text_since_ = 0;
  std::uint64_t same_form_since_ = 0;
};

/// Whether the `records` that come next have their scores spread otherwise than these `qualities`.
bool scores_change(ByteView qualities, std::string_view records);

}  // namespace trelliz::fastq
