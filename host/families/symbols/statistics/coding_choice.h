// Chooses how to store letters.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "coder/letter_coding.h"
#include "families/symbols/statistics/sequence.h"
#include "training/settings.h"

namespace trelliz {

/// Objective::time_weight for `full_size` symbols like these. Files of many reads are large, and
/// their users would rather not wait for the last per cent. The weight grows with the frame, up to
/// a full one.
double time_weight(const Sequence& source, std::size_t full_size, const Settings& settings);

/// The best coder that the settings allow for these letters, by trial on a sample of them.
LetterCoding choose_coding(const Code& code, const Sequence& letters, const Settings& settings);

/// For letters that no search chose: `code`, which has order 0, at the order that suits them.
Code choose_plain_code(Code code, const Sequence& letters, const Settings& settings);

/// The bits per letter, header included, of `full_size` letters like these.
double projected_rate(const Code& code, const Sequence& letters, std::size_t full_size,
                      const Settings& settings);

/// What share of the counting coder's bits the best coder would take on them.
double share_of_counting(const Code& code, const Sequence& letters, std::size_t full_size,
                         const Settings& settings);

}  // namespace trelliz
