#pragma once

#include <htslib/faidx.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "format/alignments/hts_file.h"

namespace trelliz::alignments {

/// The FASTA file against which CRAM stores its bases. It is always a file of this machine.
class Reference {
 public:
  /// Opens the file and, as samtools does, leaves an index beside it if it has none.
  explicit Reference(const std::string& path);

  /// The file that the user has `given`, or else one that the header names and that exists.
  static std::optional<Reference> find(const std::string& given, sam_hdr_t& header);

  /// Makes a CRAM file use this reference.
  void attach(HtsFile& file) const;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool has(const sam_hdr_t& header, int contig) const;

  /// Throws ErrorKind::input if a contig's length is not the header's.
  void check_lengths(const sam_hdr_t& header) const;

  /// Throws ErrorKind::input if the contig's MD5 sum is not the header's. Only the first call for a
  /// contig takes any time.
  void check_bases(sam_hdr_t& header, int contig);

  /// Gives each contig that it has its path, and an MD5 sum if there is none, as CRAM wants them.
  void describe_in(sam_hdr_t& header);

  [[noreturn]] void fail_lacking(const sam_hdr_t& header, int contig) const;

 private:
  [[nodiscard]] std::string md5_of(const char* name) const;

  std::string path_;
  std::unique_ptr<faidx_t, Freeing<fai_destroy>> index_;
  std::vector<bool> checked_;  ///< [contig]
};

}  // namespace trelliz::alignments
