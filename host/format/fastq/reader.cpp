// Reads FASTQ as Cock et al. (2010) define it. A quality line may begin with '@' or '+', so a
// record ends when it has as many qualities as bases, and not at any character.
#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "base/fail.h"
#include "base/wire.h"
#include "format/alphabet.h"
#include "format/excerpt.h"
#include "format/fastq/fastq.h"
#include "format/fastq/instrument_watch.h"
#include "format/fastq/offset.h"
#include "format/text/encoding.h"
#include "io/memory.h"

namespace trelliz {
namespace fastq {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";
constexpr std::size_t kWindowBytes = std::size_t{128} << 10;

std::string_view trim_end(std::string_view text) {
  while (!text.empty() && text.back() <= ' ' && kBlanks.find(text.back()) != kBlanks.npos) {
    text.remove_suffix(1);
  }
  return text;
}

bool is_visible(std::uint8_t byte) { return byte >= kLowestCharacter && byte <= kHighestCharacter; }

/// With no early exit, so that it vectorises.
bool all_visible(std::string_view text) {
  std::uint8_t furthest = 0;
  for (const char letter : text) {
    furthest = std::max(furthest, static_cast<std::uint8_t>(letter - kLowestCharacter));
  }
  return furthest <= kHighestCharacter - kLowestCharacter;
}

/// Tools that edit titles add or drop a description, and leave the '+' line as it was.
bool name_the_same_read(std::string_view title, std::string_view repeat) {
  if (title.size() < repeat.size()) std::swap(title, repeat);
  return title.starts_with(repeat) &&
         (title.size() == repeat.size() || kBlanks.find(title[repeat.size()]) != kBlanks.npos);
}

struct Line {
  std::string_view text;
  std::string_view ending;  ///< Blanks and the line end, if any.

  explicit Line(std::string_view whole)
      : text(trim_end(whole)), ending(whole.substr(text.size())) {}
  [[nodiscard]] bool is_missing() const { return text.empty() && ending.empty(); }
};

class FastqCutter final : public Cutter {
 public:
  FastqCutter(BufferedReader& input, const Options& options)
      : Cutter(input),
        phred_offset_(options.phred_offset),
        is_lossy_(options.target.kind != Target::Kind::lossless) {}

  Chunk cut() override {
    const std::uint64_t start = input_.position();
    window_ = text_of(input_.peek(kWindowBytes));
    if (window_.size() == kWindowBytes) {
      // Pages that stay unused cost nothing, and growing would copy.
      for (Bytes* part : {&names_, &bases_, &qualities_}) part->reserve(kChunkBytes / 2);
    }
    InstrumentWatch watch;
    while (input_.position() - start < kChunkBytes && layout_.view().size() < kChunkBytes &&
           read_lengths_.size() < kMaxChunkReads) {
      if (instrument_changes(watch, input_.position() - start) || !read_record_or_blank_line())
        break;
    }

    Chunk chunk{.symbols = symbols_from_bytes(std::exchange(qualities_, {}), -kLowestCharacter),
                .read_lengths = std::exchange(read_lengths_, {})};
    chunk.rest.push_back(std::exchange(names_, {}));
    chunk.rest.push_back(std::exchange(bases_, {}));
    chunk.rest.push_back(layout_.take());
    if (!chunk.symbols.values.empty()) {
      chunk.lowest = chunk.symbols.values.front();
      chunk.highest = chunk.symbols.values.back();
    }
    if (!phred_offset_) guess_offset(chunk);
    chunk.phred_zero = *phred_offset_ - kLowestCharacter;
    return chunk;
  }

 private:
  void guess_offset(Chunk& first) {
    phred_offset_ = guess_phred_offset(first.symbols.values);
    if (phred_offset_ != 64 || !is_lossy_) return;
    first.warnings.emplace_back(
        "the scores look like Phred+64, and are read so; --phred-offset settles it");
  }

  bool instrument_changes(InstrumentWatch& watch, std::uint64_t position) {
    if (window_.size() < InstrumentWatch::kTitleBytes) window_ = text_of(input_.peek(kWindowBytes));
    if (!watch.title_changes(window_, position)) return false;
    window_ = text_of(input_.peek(InstrumentWatch::kSteadyBytes));
    // A short end would not repay a frame of its own.
    return window_.size() == InstrumentWatch::kSteadyBytes && scores_change(qualities_, window_);
  }

  /// False at the end of the input.
  bool read_record_or_blank_line() {
    record_ = {
        .line = line_number_ + 1, .position = input_.position(), .step = layout_.view().size()};
    std::string_view line = next_line();
    if (line.empty()) return false;
    // Files that were joined may each have one.
    if (line.starts_with(kByteOrderMark)) {
      add_literal(kByteOrderMark);
      line.remove_prefix(kByteOrderMark.size());
      record_.step = layout_.view().size();
    }
    if (trim_end(line).empty()) {
      add_literal(line);
      return true;
    }
    read_title(line);
    const std::size_t length = read_bases();
    read_qualities(length);
    read_lengths_.push_back(static_cast<std::uint32_t>(length));
    has_read_a_record_ = true;

    check_record_size(layout_.view().size() - record_.step);
    if (record_.is_plain && line_number_ == record_.line + 3) {
      layout_.truncate(record_.step);
      layout_.byte(kRecord | record_.flags);
    }
    return true;
  }

  void read_title(std::string_view line) {
    if (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF")) {
      reject(line_number_, "the text is UTF-16; save it as ASCII or UTF-8");
    }
    if (line[0] != '@') {
      reject(line_number_, fmt::format("a record should begin with '@', but the line is {}",
                                       excerpt(trim_end(line))));
    }
    const std::size_t ending_size = line.ends_with("\r\n") ? 2 : line.ends_with('\n') ? 1 : 0;
    const std::string_view name = line.substr(1, line.size() - 1 - ending_size);
    if (name.find("\r+") != name.npos) {
      reject(line_number_, "lines end in a carriage return alone; convert them to LF or CRLF");
    }
    record_.name_at = names_.size();
    append(names_, bytes_of(name));
    names_.push_back('\n');
    if (ending_size == 2) record_.flags |= kWithCrLf;
    layout_.byte(kTitle);
    add_ending(line.substr(line.size() - ending_size));
  }

  /// Up to and including the '+' line. Returns how many there are.
  std::size_t read_bases() {
    const std::size_t start = bases_.size();
    while (true) {
      const Line line(next_line());
      if (line.is_missing()) reject(line_number_, "the input ends before the record's '+' line");
      if (line.text.starts_with('+')) {
        record_.is_plain &= line_number_ == record_.line + 2;
        read_plus(line);
        return bases_.size() - start;
      }
      if (line.text.starts_with('@')) {
        reject(line_number_, fmt::format("a new record begins, but that of line {} has no '+' line",
                                         record_.line));
      }
      add_run(kBaseRun, line, bases_);
    }
  }

  void read_plus(const Line& line) {
    std::string_view name = text_of(names_).substr(record_.name_at);
    name.remove_suffix(1);
    const std::string_view repeat = line.text.substr(1);
    const std::string_view whole(repeat.data(), repeat.size() + line.ending.size());
    if (!repeat.empty() && !name_the_same_read(trim_end(name), repeat)) {
      reject(line_number_,
             fmt::format("the '+' line differs from the title on line {}", record_.line));
    }
    if (!repeat.empty() && whole.starts_with(name)) {
      record_.flags |= kWithNameTwice;
      add_literal("+");
      layout_.byte(kNameAgain);
      add_ending(whole.substr(name.size()));
    } else {
      record_.is_plain &= repeat.empty();
      add_literal(line.text);
      add_ending(line.ending);
    }
  }

  void read_qualities(std::size_t length) {
    if (length == 0) return read_empty_qualities();
    const std::uint64_t first_line = line_number_ + 1;
    for (std::size_t count = 0; count < length;) {
      const Line line(next_line());
      const bool too_many = count + line.text.size() > length;
      if (line.is_missing() && count == 0) {
        reject(line_number_, "the input ends before the record's quality line");
      }
      // Where qualities are short, the fault is in the line before the one that shows it.
      if (line.text.empty()) {
        reject_count(count == 0 || line.is_missing() ? line_number_ : line_number_ - 1, count,
                     length);
      }
      if (line_number_ > first_line && line.text[0] == '@' &&
          (too_many || !all_visible(line.text))) {
        reject_count(line_number_ - 1, count, length);
      }
      add_run(kQualityRun, line, qualities_);
      count += line.text.size();
      if (too_many) reject_count(line_number_, count, length);
    }
  }

  /// Some writers give an empty read an empty quality line, and some give it none.
  void read_empty_qualities() {
    if (window_.empty()) window_ = text_of(input_.peek(kWindowBytes));
    if (window_.empty() || window_[0] == '@' || window_[0] == kByteOrderMark[0]) return;
    const Line line(next_line());
    if (!line.text.empty()) reject_count(line_number_, line.text.size(), 0);
    add_ending(line.ending);
  }

  void add_run(Step step, const Line& line, Bytes& part) {
    if (!all_visible(line.text)) {
      const auto column = std::ranges::find_if_not(line.text, is_visible) - line.text.begin();
      reject(line_number_, fmt::format("{} in column {} is not a {}; those run from '!' to '~'",
                                       excerpt(line.text.substr(column, 1)), column + 1,
                                       step == kBaseRun ? "base" : "quality value"));
    }
    append(part, bytes_of(line.text));
    add_step(step, line.text.size());
    add_ending(line.ending);
  }

  void add_ending(std::string_view ending) {
    record_.is_plain &= ending == ((record_.flags & kWithCrLf) != 0 ? "\r\n" : "\n");
    add_literal(ending);
  }

  void add_literal(std::string_view text) {
    if (text == "\n" || text == "\r\n") {
      layout_.byte(text.size() == 1 ? kLf : kCrLf);
    } else if (!text.empty()) {
      add_step(kLiteralText, text.size());
      layout_.raw(bytes_of(text));
    }
  }

  void add_step(Step step, std::size_t count) {
    layout_.byte(step);
    layout_.varint(count);
  }

  /// With its line end, and valid until the next call. Empty at the end of the input.
  std::string_view next_line() {
    const std::size_t record_bytes = input_.position() - record_.position;
    std::size_t end = window_.find('\n');
    while (end == window_.npos) {
      const std::size_t searched = window_.size();
      check_record_size(record_bytes + searched);
      window_ = text_of(input_.peek(searched + std::max(kWindowBytes, searched / 4)));
      if (window_.size() == searched) break;
      end = window_.find('\n', searched);
    }
    const std::string_view line = window_.substr(0, end == window_.npos ? end : end + 1);
    check_record_size(record_bytes + line.size());
    window_.remove_prefix(line.size());
    input_.skip(line.size());
    if (!line.empty()) ++line_number_;
    return line;
  }

  void check_record_size(std::size_t bytes) const {
    if (bytes <= kMaxRecordBytes) return;
    reject(record_.line,
           fmt::format("the record is longer than the limit of {} MiB; split the read",
                       kMaxRecordBytes >> 20));
  }

  [[noreturn]] void reject_count(std::uint64_t line, std::size_t count, std::size_t length) const {
    reject(line, fmt::format("{} quality value{} for {} base{}", count, count == 1 ? "" : "s",
                             length, length == 1 ? "" : "s"));
  }

  [[noreturn]] void reject(std::uint64_t line, std::string_view cause) const {
    fail(ErrorKind::input, "line {}: {}{}", line, cause,
         has_read_a_record_ ? "" : "; if this is not FASTQ, say what it is with --format");
  }

  struct Record {
    std::uint64_t line = 0;      // Of the title.
    std::uint64_t position = 0;  // In the input.
    std::size_t step = 0;        // Its first in the layout.
    std::size_t name_at = 0;
    std::uint8_t flags = 0;
    bool is_plain = true;  // So far, one kRecord step could stand for it.
  };

  std::optional<int> phred_offset_;
  bool is_lossy_;
  std::string_view window_;  // The start of the unread input.
  std::uint64_t line_number_ = 0;
  bool has_read_a_record_ = false;
  Record record_;

  Bytes names_;
  Bytes bases_;
  Bytes qualities_;
  WireWriter layout_;
  std::vector<std::uint32_t> read_lengths_;
};

}  // namespace

std::unique_ptr<Cutter> open(BufferedReader& input, const Options& options) {
  return open_cutter<FastqCutter>(input, options);
}

}  // namespace fastq

bool starts_with_fastq(BufferedReader& input) {
  std::string_view start = text_of(input.peek(fastq::kWindowBytes));
  if (start.starts_with(kByteOrderMark)) start.remove_prefix(kByteOrderMark.size());
  // So that the reader can say what is wrong with it.
  if (start.starts_with("\xFF\xFE@")) return true;
  const std::size_t first = start.find_first_not_of(fastq::kBlanks);
  return first != start.npos && start[first] == '@';
}

}  // namespace trelliz
