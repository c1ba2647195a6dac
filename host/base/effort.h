// All that --effort decides. effort.cpp holds the table.
#pragma once

namespace trelliz {

inline constexpr int kHighestEffort = 9;

/// A field whose name starts with `log` is a logarithm to base 2.
struct Effort {
  int level;  ///< To pass on to the side streams. No rule tests it.

  // The size of the trellis.
  int register_bits;         ///< Of a coded trellis whose state is nothing but the register.
  int listed_register_bits;  ///< Of a register beside a listed history, and on short reads.
  int log_listed_branches;   ///< No larger listed graph is tried, unless it is the only choice.
  int position_classes;      ///< The most groups that the positions in a read fall into.

  // Trials, in which designs compete on a small sample.
  int log_trial_sample;
  int trial_rounds;
  int log_trial_work;   ///< The most that a family's trials, or a winner's rounds, may search:
                        ///< values times branches.
  int step_stride;      ///< How far the climb to the best lattice step moves at a time.
  int step_neighbours;  ///< Steps on either side of the climb's end that are tried as well.
  int seeds;            ///< Random codes to try at the register's full length.
  /// A lower effort that encodes the symbols too, or 0. A sample can mislead any trial, and only
  /// this makes sure that more effort gives no larger file.
  int also_tries;
  bool weighs_time;  ///< Whether a slower method must gain more than a little on large inputs.

  // Training of the winner.
  int log_final_sample;
  int final_rounds;
  int frame_rounds;  ///< Further rounds, on the whole frame.

  // The lossless stage.
  int log_coder_sample;       ///< Coders compete on this many letters.
  bool mixes_letters;         ///< Whether the mixing coder is tried on more than two letters,
  bool mixes_bits;            ///< and on two, where it is several times slower to decode.
  int mixer_inputs;           ///< Contexts that it mixes,
  int large_alphabet_inputs;  ///< and as many where the letters are so many as to need more.
  int log_mixer_table;        ///< Its counters, unless the alphabet is large.
  bool tunes_mixer;           ///< Whether its inputs and rates are chosen for each frame.
  int zstd_level;             ///< For side streams.

  // Measurements.
  int quantiser_register_bits;
  int quantiser_passes;        ///< Searches of the whole frame.
  int log_measurement_sample;  ///< Transforms compete on this many values.
  int other_transforms;        ///< How many are tried beside the likeliest and none at all.
  bool tries_tucker;
  int context_taps;  ///< Neighbours whose sizes the coder weighs.
  bool predicts_signs;
  int slab_slack;  ///< Per cent of its distortion that a large array may leave unused, to save
                   ///< time.

  // Rasters.
  int raster_passes;         ///< Searches of every row.
  int raster_contexts;       ///< Contexts that their coder mixes,
  int busy_raster_contexts;  ///< and as many where so few pixels are plain that this is slow.

  // Resources, where the user names none.
  int search_mebibytes;
  bool overlaps_frames;  ///< False where one frame's search needs every thread and all memory.
};

/// `level` is 1 to kHighestEffort.
Effort effort_at(int level);

}  // namespace trelliz
