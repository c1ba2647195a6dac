#include "format/alignments/hts_file.h"

#include <htslib/cram.h>
#include <htslib/hfile.h>
#include <htslib/hts_log.h>
#include <htslib/kstring.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <exception>
#include <utility>

#include "base/fail.h"
#include "format/signatures.h"
#include "format/text/encoding.h"
#include "io/memory.h"

// htslib's interface for stream plug-ins. The library exports it and keeps it stable, but does not
// install its header.
extern "C" {
struct hFILE_backend {
  ssize_t (*read)(hFILE* file, void* buffer, std::size_t size);
  ssize_t (*write)(hFILE* file, const void* buffer, std::size_t size);
  off_t (*seek)(hFILE* file, off_t offset, int whence);
  int (*flush)(hFILE* file);
  int (*close)(hFILE* file);
};
hFILE* hfile_init(std::size_t struct_size, const char* mode, std::size_t capacity);
}

namespace trelliz::alignments {

/// A sink may be called from a thread of htslib's.
struct HtsFile::Stream {
  Source* source = nullptr;
  Sink* sink = nullptr;
  std::string tail;
  std::exception_ptr failure;
  std::atomic<bool> stopped = false;  ///< Set after `failure`.
};

namespace {

constexpr std::size_t kBufferBytes = std::size_t{128} << 10;
constexpr std::size_t kTailBytes = 38;  // CRAM's end block.

struct Handle {
  hFILE base;
  HtsFile::Stream* stream;
};

HtsFile::Stream& stream_of(hFILE* file) { return *reinterpret_cast<Handle*>(file)->stream; }

/// After a failure htslib sees an input that has ended, or an output that takes everything.
template <typename Work>
void guarded(HtsFile::Stream& stream, Work work) {
  if (stream.stopped) return;
  try {
    work();
  } catch (...) {
    stream.failure = std::current_exception();
    stream.stopped = true;
  }
}

ssize_t read_stream(hFILE* file, void* buffer, std::size_t size) {
  HtsFile::Stream& stream = stream_of(file);
  std::size_t count = 0;
  guarded(stream, [&] {
    const std::span bytes(static_cast<std::uint8_t*>(buffer), size);
    count = stream.source->read(bytes);
    stream.tail += text_of(bytes.first(count).last(std::min(count, kTailBytes)));
    stream.tail.erase(0, stream.tail.size() - std::min(stream.tail.size(), kTailBytes));
  });
  return static_cast<ssize_t>(count);
}

ssize_t write_stream(hFILE* file, const void* buffer, std::size_t size) {
  HtsFile::Stream& stream = stream_of(file);
  guarded(stream, [&] { stream.sink->write({static_cast<const std::uint8_t*>(buffer), size}); });
  return static_cast<ssize_t>(size);
}

off_t refuse_seek(hFILE* /*file*/, off_t /*offset*/, int /*whence*/) {
  errno = ESPIPE;
  return -1;
}

int do_nothing(hFILE* /*file*/) { return 0; }

constexpr hFILE_backend kBackend{read_stream, write_stream, refuse_seek, do_nothing, do_nothing};

hFILE* open_handle(HtsFile::Stream& stream, const char* mode) {
  silence_htslib();
  hFILE* const file = allocated(hfile_init(sizeof(Handle), mode, kBufferBytes));
  file->backend = &kBackend;
  reinterpret_cast<Handle*>(file)->stream = &stream;
  return file;
}

void remove_contig_field(sam_hdr_t& header, int contig, const char* key) {
  // A line that repeats the field loses one at a time.
  while (sam_hdr_remove_tag_id(&header, "SQ", "SN", sam_hdr_tid2name(&header, contig), key) > 0) {
  }
}

}  // namespace

void silence_htslib() {
  [[maybe_unused]] static const bool once = (hts_set_log_level(HTS_LOG_OFF), true);
}

std::optional<std::string> contig_field(sam_hdr_t& header, int contig, const char* key) {
  kstring_t text = KS_INITIALIZE;
  std::optional<std::string> field;
  if (sam_hdr_find_tag_pos(&header, "SQ", contig, key, &text) == 0) field = ks_c_str(&text);
  ks_free(&text);
  return field;
}

HtsFile::HtsFile(BufferedReader& input) : stream_(std::make_unique<Stream>()) {
  const std::optional<FileKind> kind = recognise(input.peek(kSignatureBytes));
  if (text_of(input.peek(kByteOrderMark.size())) == kByteOrderMark)
    input.skip(kByteOrderMark.size());
  stream_->source = &input;
  hFILE* const handle = open_handle(*stream_, "r");
  // Among the formats that htslib knows is htsget, whose content is a list of URLs to fetch.
  htsFormat found{};
  const bool known = hts_detect_format(handle, &found) == 0 &&
                     (found.format == sam || found.format == bam || found.format == cram ||
                      found.format == empty_format);
  if (known) file_ = hts_hopen(handle, "read", "r");
  if (file_ != nullptr) return;
  hclose_abruptly(handle);
  rethrow();
  if (known) fail(ErrorKind::input, "the header is cut short or damaged; copy the file again");
  if (kind) refuse(*kind);
  fail(ErrorKind::input, "this is not SAM, BAM or CRAM; check --format");
}

HtsFile::HtsFile(Sink& output, const char* mode) : stream_(std::make_unique<Stream>()) {
  stream_->sink = &output;
  hFILE* const handle = open_handle(*stream_, "w");
  file_ = hts_hopen(handle, "trelliz", mode);
  if (file_ == nullptr) hclose_abruptly(handle);
  allocated(file_);
}

HtsFile::~HtsFile() {
  stream_->stopped = true;
  if (file_ != nullptr) hts_close(file_);
}

void HtsFile::use_threads() {
  const int threads = tbb::this_task_arena::max_concurrency();
  if (threads > 1 && hts_set_threads(file_, threads) != 0) {
    fail(ErrorKind::io, "htslib cannot start {} threads; use fewer --threads", threads);
  }
}

void HtsFile::forbid_downloads() {
  sam_hdr_t& header = *cram_fd_get_header(file_->fp.cram);
  for (int contig = 0; contig < sam_hdr_nref(&header); ++contig) {
    remove_contig_field(header, contig, "M5");
    remove_contig_field(header, contig, "UR");
  }
}

std::string_view HtsFile::tail() const { return stream_->tail; }

void HtsFile::rethrow() const {
  if (stream_->stopped) std::rethrow_exception(stream_->failure);
}

bool HtsFile::close() {
  const int status = hts_close(std::exchange(file_, nullptr));
  rethrow();
  return status == 0;
}

}  // namespace trelliz::alignments
