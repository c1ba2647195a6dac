// htslib's files, over trelliz's streams. htslib is never given a name to open, so it cannot take
// one for a URL.
#pragma once

#include <htslib/sam.h>

#include <memory>
#include <new>
#include <optional>
#include <string>
#include <string_view>

#include "io/buffered_reader.h"
#include "trelliz/stream.h"

namespace trelliz::alignments {

/// Owns what htslib allocated.
template <auto kFree>
struct Freeing {
  void operator()(auto* pointer) const { kFree(pointer); }
};
using Header = std::unique_ptr<sam_hdr_t, Freeing<sam_hdr_destroy>>;
using Record = std::unique_ptr<bam1_t, Freeing<bam_destroy1>>;

/// For calls that fail only when memory runs out.
template <typename T>
T* allocated(T* pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

/// Stops htslib from printing, in the whole process.
void silence_htslib();

/// A field of the header's @SQ line for this contig.
std::optional<std::string> contig_field(sam_hdr_t& header, int contig, const char* key);

class HtsFile {
 public:
  /// `input` must outlive the file. Throws ErrorKind::input unless it is SAM, BAM or CRAM.
  explicit HtsFile(BufferedReader& input);

  /// `output` must outlive the file. `mode` is as for hts_open.
  HtsFile(Sink& output, const char* mode);

  /// An output that was not closed gets no end block, so that nobody takes it for complete.
  ~HtsFile();

  [[nodiscard]] htsFile* get() const { return file_; }

  /// Gives htslib as many threads as the caller's oneTBB arena has.
  void use_threads();

  /// htslib finds a contig that the reference lacks through its M5 and UR fields, and downloads it
  /// if need be. This takes both from the copy of the header that a CRAM file searches.
  void forbid_downloads();

  /// The last few bytes read so far.
  [[nodiscard]] std::string_view tail() const;

  /// Throws whatever the stream has thrown, which cannot pass through htslib.
  void rethrow() const;

  /// Completes an output. False if htslib could not.
  [[nodiscard]] bool close();

  struct Stream;

 private:
  std::unique_ptr<Stream> stream_;
  htsFile* file_ = nullptr;
};

}  // namespace trelliz::alignments
