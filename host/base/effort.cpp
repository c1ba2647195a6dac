#include "base/effort.h"

#include <array>

namespace trelliz {

Effort effort_at(int level) {
  const auto pick = [=](std::array<int, kHighestEffort> each) { return each.at(level - 1); };
  // Samples and rounds are the same at neighbouring efforts. Any change to them moves the result
  // by chance too, and more effort could then give a larger file.
  // clang-format off
  return {
      .level = level,

      //                  At effort:     1     2     3     4     5     6     7     8     9
      .register_bits         = pick({    0,    8,   10,   12,   13,   14,   15,   16,   18}),
      .listed_register_bits  = pick({    0,    0,    2,    3,    3,    4,    5,    6,    7}),
      .log_listed_branches   = pick({    9,    9,   10,   11,   12,   13,   14,   15,   16}),
      .position_classes      = pick({   64,   64,   64,   64,   64,  160,  160,  160,  160}),

      .log_trial_sample      = pick({   14,   15,   15,   15,   15,   16,   17,   17,   18}),
      .trial_rounds          = pick({    2,    4,    4,    4,    4,    5,    6,    8,    8}),
      .log_trial_work        = pick({   31,   32,   32,   32,   32,   33,   34,   35,   36}),
      .step_stride           = pick({    2,    2,    2,    2,    2,    2,    1,    1,    1}),
      .step_neighbours       = pick({    0,    1,    1,    1,    1,    1,    3,    3,    3}),
      .seeds                 = pick({    1,    1,    1,    1,    1,    2,    3,    4,    4}),
      .also_tries            = pick({    0,    0,    0,    0,    0,    5,    6,    7,    8}),
      .weighs_time           = level <= 5,

      .log_final_sample      = pick({   16,   18,   18,   18,   18,   19,   19,   20,   20}),
      .final_rounds          = pick({    1,    3,    3,    3,    3,    4,    5,    6,    6}),
      .frame_rounds          = pick({    0,    0,    0,    0,    0,    0,    1,    2,    3}),

      .log_coder_sample      = pick({   15,   15,   16,   16,   17,   18,   19,   20,   20}),
      .mixes_letters         = level >= 2,
      .mixes_bits            = level >= 6,
      .mixer_inputs          = pick({    1,    1,    2,    2,    3,    6,    7,    8,    9}),
      .large_alphabet_inputs = pick({    3,    3,    4,    4,    5,    6,    7,    8,    9}),
      .log_mixer_table       = pick({   18,   18,   18,   18,   18,   22,   22,   22,   22}),
      .tunes_mixer           = level >= 7,
      .zstd_level            = pick({    1,    1,    2,    3,    3,    7,   12,   16,   19}),

      .quantiser_register_bits = pick({    2,    3,    4,    5,    6,    8,   10,   12,   14}),
      .quantiser_passes        = pick({    1,    1,    1,    2,    2,    2,    3,    3,    3}),
      .log_measurement_sample  = pick({   15,   17,   17,   17,   17,   17,   17,   17,   17}),
      .other_transforms        = pick({    0,    1,    2,    3,    4,    6,    6,    6,    6}),
      .tries_tucker            = level >= 8,
      .context_taps            = pick({    4,    8,   20,   20,   20,   20,   20,   20,   20}),
      .predicts_signs          = level >= 2,
      .slab_slack              = pick({    9,    6,    4,    4,    4,    0,    0,    0,    0}),

      .raster_passes         = pick({    2,    2,    2,    3,    3,    4,    6,    8,   12}),
      .raster_contexts       = pick({    2,    2,    3,    4,    4,    6,    6,    6,    6}),
      .busy_raster_contexts  = pick({    1,    1,    2,    2,    2,    3,    4,    6,    6}),

      .search_mebibytes      = pick({  192,  192,  192,  192,  192, 2048, 2048, 2048, 2048}),
      .overlaps_frames       = level <= 7,
  };
  // clang-format on
}

}  // namespace trelliz
