#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/fail.h"
#include "base/names.h"
#include "format/alignments/hts_file.h"
#include "format/alignments/records.h"
#include "format/alignments/reference.h"
#include "format/alphabet.h"
#include "format/fastq/fastq.h"

namespace trelliz::alignments {
namespace {

/// Tags with a score for each base: the original ones, the mate's, the second call's, and GATK's
/// for deletions and insertions.
constexpr std::array kScoreTags = {"OQ", "Q2", "U2", "BD", "BI"};

const char* mode_of(Format format) {
  if (format == Format::bam) return "wb";
  if (format == Format::cram) return "wc";
  return format == Format::fastq ? "wf" : "w";
}

class AlignmentWriter final : public Writer {
 public:
  AlignmentWriter(Sink& output, Format format, const Options& options, Program program)
      : format_(format),
        options_(options),
        program_(std::move(program)),
        file_(output, mode_of(format)) {}

  void write(const Chunk& chunk) override {
    if (!header_) start(chunk);
    scores_ = bytes_of_values(chunk.symbols, chunk.phred_zero);
    if (chunk.format == Format::fastq) {
      write_unmapped(chunk);
    } else {
      write_aligned(chunk);
    }
    file_.rethrow();
  }

  std::vector<std::string> finish() override {
    if (!file_.close()) fail_writing();
    return std::move(warnings_);
  }

 private:
  void start(const Chunk& first) {
    source_format_ = first.format;
    header_.reset(allocated(sam_hdr_init()));
    const std::string text(first.format == Format::fastq ? "@HD\tVN:1.6\tSO:unsorted\n"
                                                         : text_of(first.rest[kHeader]));
    if (!text.empty() && sam_hdr_add_lines(header_.get(), text.c_str(), text.size()) != 0) {
      fail_writing();
    }
    add_program(text);
    if (format_ == Format::fastq) {
      set(FASTQ_OPT_RNUM, 1);
      warn("FASTQ keeps only the names, bases and qualities of primary records");
    }
    if (format_ == Format::cram) set_up_cram();
    if (format_ == Format::cram || format_ == Format::bam) file_.use_threads();
    if (sam_hdr_write(file_.get(), header_.get()) != 0) fail_writing();
    if (format_ == Format::cram) file_.forbid_downloads();
    if (reference_) set(CRAM_OPT_NO_REF, 0);
  }

  void add_program(std::string_view text) {
    if (text.find("\tPN:trelliz") != text.npos) {
      warn("the header says that trelliz has smoothed this file before, and the loss adds up");
    }
    if (sam_hdr_add_pg(header_.get(), "trelliz", "VN", program_.version.c_str(), "CL",
                       program_.command.c_str(), nullptr) != 0) {
      fail_writing();
    }
  }

  void set_up_cram() {
    set(CRAM_OPT_VERSION, options_.cram_version.c_str());
    // This profile brings in fqzcomp, whose contexts see the runs that the search has made.
    set(HTS_OPT_PROFILE, HTS_PROFILE_SMALL);
    // Left to find the header's MD5 sums, htslib would download a contig that the reference lacks,
    // or else embed the reference, on which 1.16 can abort. So it gets none until that is written.
    set(CRAM_OPT_NO_REF, 1);
    reference_ = Reference::find(options_.reference, *header_);
    if (!reference_) return;
    reference_->check_lengths(*header_);
    reference_->describe_in(*header_);
    reference_->attach(file_);
  }

  void write_aligned(const Chunk& chunk) {
    for_each_record(chunk, [&](const bam1_t& record, std::size_t offset) {
      if (format_ == Format::fastq && !is_primary(record)) return;
      if (format_ == Format::cram && record.core.tid >= 0) check_reference(record.core.tid);
      if (format_ != Format::fastq) report_score_tags(record);
      allocated(bam_copy1(record_.get(), &record));
      put(ByteView(chunk.symbols.indices).subspan(offset, qualities_of(record).size()));
    });
  }

  /// As samtools reads FASTQ: a name ends at the first blank, and /1 or /2 after it become flags.
  void write_unmapped(const Chunk& chunk) {
    if (!chunk.symbols.values.empty() && chunk.symbols.values.front() < chunk.phred_zero) {
      fail(ErrorKind::input, "{} cannot hold scores below 0, as Solexa's are; write FASTQ",
           name_of(format_));
    }
    std::string_view titles = text_of(chunk.rest[fastq::kNames]);
    const char* const bases = text_of(chunk.rest[fastq::kBases]).data();
    for (std::size_t offset = 0; const std::uint32_t length : chunk.read_lengths) {
      const std::string_view title = titles.substr(0, titles.find('\n'));
      titles.remove_prefix(title.size() + 1);
      std::string_view name = title.substr(0, title.find_first_of(" \t"));
      if (name.size() < title.size()) warn("what follows a blank in a read's title is left out");
      std::uint16_t flags = BAM_FUNMAP;
      if (name.size() > 2 && (name.ends_with("/1") || name.ends_with("/2"))) {
        flags |= BAM_FPAIRED | BAM_FMUNMAP | (name.back() == '1' ? BAM_FREAD1 : BAM_FREAD2);
        name.remove_suffix(2);
      }
      if (bam_set1(record_.get(), name.size(), name.data(), flags, -1, -1, 0, 0, nullptr, -1, -1, 0,
                   length, bases + offset, nullptr, 0) < 0) {
        fail(ErrorKind::input, "read {} has a name of {} characters, and {} allows 254",
             records_written_ + 1, name.size(), name_of(format_));
      }
      put(ByteView(chunk.symbols.indices).subspan(offset, length));
      offset += length;
    }
  }

  /// Writes `record_`, with these symbols for its qualities.
  void put(ByteView symbols) {
    const std::span<std::uint8_t> qualities(bam_get_qual(record_), symbols.size());
    // SAM would spell a lone score of 9 as '*', which means that there is none.
    const bool would_vanish =
        symbols.size() == 1 && scores_[symbols[0]] == '*' - '!' && source_format_ != Format::fastq;
    if (!would_vanish) translate(symbols, scores_, qualities.data());
    if (bam_is_rev(record_)) std::ranges::reverse(qualities);
    if (sam_write1(file_.get(), header_.get(), record_.get()) < 0) fail_writing();
    ++records_written_;
  }

  void check_reference(int contig) {
    if (std::exchange(last_contig_, contig) == contig) return;
    if (reference_) {
      if (!reference_->has(*header_, contig)) reference_->fail_lacking(*header_, contig);
      return reference_->check_bases(*header_, contig);
    }
    // A CRAM that could be read without a reference holds its own bases, and so will this one.
    if (source_format_ == Format::cram) return;
    fail(ErrorKind::usage,
         "CRAM stores aligned reads against their reference; give the FASTA file with --reference");
  }

  void report_score_tags(const bam1_t& record) {
    std::erase_if(unreported_tags_, [&](const char* tag) {
      if (bam_aux_get(&record, tag) == nullptr) return false;
      warn(
          fmt::format("the tag {0} holds more quality scores, which are kept as they are; "
                      "`samtools view -x {0}` removes it",
                      tag));
      return true;
    });
  }

  void set(hts_fmt_option option, auto value) {
    if (hts_set_opt(file_.get(), option, value) != 0) fail_writing();
  }

  void warn(std::string_view warning) {
    if (std::ranges::count(warnings_, warning) == 0) warnings_.emplace_back(warning);
  }

  [[noreturn]] void fail_writing() const {
    file_.rethrow();
    fail(ErrorKind::input,
         "htslib cannot write this as {}, after {} records; `samtools view` will say why",
         name_of(format_), records_written_);
  }

  Format format_;
  const Options& options_;
  Program program_;
  Header header_;  // Outlives the file, whose threads may use it.
  HtsFile file_;
  std::optional<Reference> reference_;
  Format source_format_ = Format::automatic;

  ByteTable scores_{};  ///< Of the symbols of the chunk at hand.
  Record record_{allocated(bam_init1())};
  int last_contig_ = -1;
  std::uint64_t records_written_ = 0;
  std::vector<const char*> unreported_tags_{kScoreTags.begin(), kScoreTags.end()};
  std::vector<std::string> warnings_;
};

}  // namespace

std::unique_ptr<Writer> open_writer(Sink& output, Format format, const Options& options,
                                    const Program& program) {
  return std::make_unique<AlignmentWriter>(output, format, options, program);
}

}  // namespace trelliz::alignments
