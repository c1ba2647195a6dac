#include "format/alignments/reference.h"

#include <strings.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include "base/fail.h"
#include "format/excerpt.h"

namespace trelliz::alignments {
namespace {

namespace fs = std::filesystem;

constexpr const char* kAdvice =
    "give the FASTA file that the reads were aligned to with --reference";

/// After "##idx##", htslib would read the rest of a path as the name or URL of an index.
bool is_local_file(const std::string& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) && path.find(HTS_IDX_DELIM) == path.npos;
}

}  // namespace

// An absolute path cannot be taken for a URL.
Reference::Reference(const std::string& path) : path_(fs::absolute(path)) {
  if (!is_local_file(path_)) {
    fail(ErrorKind::io, "the reference {} is not a file on this machine; {}", path, kAdvice);
  }
  silence_htslib();
  index_.reset(fai_load(path_.c_str()));
  if (index_) return;
  fail(ErrorKind::input,
       "the reference {} cannot be indexed; it must be FASTA, plain or from bgzip, and either have "
       "the index of `samtools faidx` or lie in a folder that can be written",
       path);
}

std::optional<Reference> Reference::find(const std::string& given, sam_hdr_t& header) {
  if (!given.empty()) return Reference(given);
  std::string named = contig_field(header, 0, "UR").value_or("");
  if (named.starts_with("file:")) named.erase(0, 5);
  if (!is_local_file(named)) return std::nullopt;
  return Reference(named);
}

void Reference::attach(HtsFile& file) const {
  if (hts_set_fai_filename(file.get(), path_.c_str()) == 0) return;
  fail(ErrorKind::input, "htslib cannot load the reference {}; index it again with samtools faidx",
       path_);
}

bool Reference::has(const sam_hdr_t& header, int contig) const {
  return faidx_seq_len(index_.get(), sam_hdr_tid2name(&header, contig)) > 0;
}

void Reference::check_lengths(const sam_hdr_t& header) const {
  for (int contig = 0; contig < sam_hdr_nref(&header); ++contig) {
    const char* const name = sam_hdr_tid2name(&header, contig);
    const hts_pos_t length = faidx_seq_len(index_.get(), name);
    if (!has(header, contig) || length == sam_hdr_tid2len(&header, contig)) continue;
    fail(ErrorKind::input, "{} is the wrong reference: its {} has {} bases and the header's {}; {}",
         path_, excerpt(name), length, sam_hdr_tid2len(&header, contig), kAdvice);
  }
}

void Reference::check_bases(sam_hdr_t& header, int contig) {
  checked_.resize(sam_hdr_nref(&header));
  if (checked_[contig]) return;
  checked_[contig] = true;
  const std::optional<std::string> expected = contig_field(header, contig, "M5");
  if (!expected || !has(header, contig)) return;
  const char* const name = sam_hdr_tid2name(&header, contig);
  if (const std::string sum = md5_of(name); strcasecmp(sum.c_str(), expected->c_str()) != 0) {
    fail(ErrorKind::input,
         "{} is the wrong reference: its {} has the MD5 sum {} and the header's {}; {}", path_,
         excerpt(name), sum, excerpt(*expected), kAdvice);
  }
}

void Reference::describe_in(sam_hdr_t& header) {
  checked_.resize(sam_hdr_nref(&header));
  for (int contig = 0; contig < sam_hdr_nref(&header); ++contig) {
    if (!has(header, contig)) continue;
    const std::string name = sam_hdr_tid2name(&header, contig);
    const auto set = [&](const char* key, const std::string& value) {
      if (sam_hdr_update_line(&header, "SQ", "SN", name.c_str(), key, value.c_str(), nullptr) !=
          0) {
        fail(ErrorKind::input,
             "the header's line for {} is malformed; mend it with samtools reheader",
             excerpt(name));
      }
    };
    if (!contig_field(header, contig, "M5")) {
      set("M5", md5_of(name.c_str()));
      checked_[contig] = true;
    }
    set("UR", path_);
  }
}

void Reference::fail_lacking(const sam_hdr_t& header, int contig) const {
  fail(ErrorKind::input, "the reference {} has no contig {}; {}", path_,
       excerpt(sam_hdr_tid2name(&header, contig)), kAdvice);
}

/// Of the bases in upper case, as the SAM specification defines it.
std::string Reference::md5_of(const char* name) const {
  constexpr hts_pos_t kPiece = 1 << 20;
  const std::unique_ptr<hts_md5_context, Freeing<hts_md5_destroy>> md5(allocated(hts_md5_init()));
  const hts_pos_t length = faidx_seq_len(index_.get(), name);
  for (hts_pos_t start = 0; start < length; start += kPiece) {
    hts_pos_t count = 0;
    const std::unique_ptr<char, Freeing<std::free>> bases(
        faidx_fetch_seq64(index_.get(), name, start, start + kPiece - 1, &count));
    if (!bases) {
      fail(ErrorKind::input, "the reference {} is cut short, or its index is out of date", path_);
    }
    std::transform(bases.get(), bases.get() + count, bases.get(), [](char base) {
      return static_cast<char>(base >= 'a' && base <= 'z' ? base - 'a' + 'A' : base);
    });
    hts_md5_update(md5.get(), bases.get(), count);
  }
  std::array<unsigned char, 16> digest{};
  std::array<char, 33> text{};
  hts_md5_final(digest.data(), md5.get());
  hts_md5_hex(text.data(), digest.data());
  return text.data();
}

}  // namespace trelliz::alignments
