#include "format/fastq/fastq.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "base/random.h"
#include "format/fastq/bases.h"
#include "format/fastq/names.h"
#include "format/reading.h"
#include "io/file.h"
#include "io/gzip.h"
#include "io/memory.h"

namespace trelliz::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

const std::string kRead = "@one\nACGT\n+\n!+5I\n";

Chunk only_chunk(std::string_view text) {
  std::vector<Chunk> chunks = read_checked(text, Format::automatic);
  EXPECT_EQ(chunks.size(), 1);
  EXPECT_EQ(chunks[0].format, Format::fastq);
  return chunks[0];
}

Integers qualities(std::string_view text) { return values_of({only_chunk(text)}); }
std::string refused(std::string_view text) { return refusal(text, Format::automatic); }

TEST(Fastq, TakesOnlyTheQualitiesOfAWholeFileAsSymbols) {
  const Chunk chunk = only_chunk(kRead + "@two\nAC\n+\n55\n");
  EXPECT_THAT(values_of({chunk}), ElementsAre(0, 10, 20, 40, 20, 20));
  EXPECT_THAT(chunk.read_lengths, ElementsAre(4, 2));
}

TEST(Fastq, AllowsOnlyTheRangeThatTheInputUses) {
  const Chunk chunk = only_chunk("@phred64\nACG\n+\nBhT\n");
  EXPECT_TRUE(chunk.lowest == 'B' - 33 && chunk.highest == 'h' - 33);
}

TEST(Fastq, ChangesNothingButQualities) {
  EXPECT_EQ(render_with(only_chunk("@a\r\nAC\r\nGT\r\n+a\r\n!!!\r\nI"), {1, 2, 3, 4}),
            "@a\r\nAC\r\nGT\r\n+a\r\n\"#$\r\n%");
}

TEST(Fastq, ReadsQ93) { EXPECT_THAT(qualities("@hifi\nAC\n+\n~!\n"), ElementsAre(93, 0)); }
TEST(Fastq, ReadsASingleRead) { EXPECT_THAT(qualities("@\nA\n+\n#\n"), ElementsAre(2)); }

TEST(Fastq, ReadsEmptyReadsWithOrWithoutTheirLines) {
  for (const std::string empty : {"@e\n\n+\n\n", "@e\n+\n", "@e\n\n+e\n", "@e\n+\n\n"}) {
    EXPECT_THAT(only_chunk(fmt::format("{0}{1}{0}", empty, kRead)).read_lengths,
                ElementsAre(0, 4, 0));
  }
  EXPECT_THAT(only_chunk("@e\n\n+").read_lengths, ElementsAre(0));
}

TEST(Fastq, ReadsOneReadABaseShorterThanTheOthers) {
  EXPECT_THAT(only_chunk(kRead + "@short\nACG\n+\nIII\n" + kRead).read_lengths,
              ElementsAre(4, 3, 4));
}

TEST(Fastq, KeepsTheQualityOfAnN) {
  EXPECT_THAT(qualities("@n\nANNT\n+\nI5!I\n"), ElementsAre(40, 20, 0, 40));
}

TEST(Fastq, KeepsIupacAndLowerCaseBases) {
  EXPECT_EQ(
      text_of(only_chunk("@x\nacgtuRYKMSWBDHVN.-\n+\nIIIIIIIIIIIIIIIIII\n").rest[fastq::kBases]),
      "acgtuRYKMSWBDHVN.-");
}

TEST(Fastq, KeepsFreeTextTitles) {
  const std::string title = std::string(" Jos\xC3\xA9's\t@+ 007 99999999999999999999999 ") + '\0';
  EXPECT_EQ(text_of(only_chunk("@" + title + "\nA\n+\nI\n").rest[fastq::kNames]), title + "\n");
}

TEST(Fastq, KeepsALastReadWithNoFinalNewline) {
  EXPECT_THAT(only_chunk(kRead + "@last\nAC\n+\nII").read_lengths, ElementsAre(4, 2));
}

TEST(Fastq, ReadsQualityLinesThatBeginLikeOtherLines) {
  EXPECT_THAT(qualities("@a\nACGT\n+\n@!\n+!\n@b\nA\n+\n@\n"), ElementsAre(31, 0, 10, 0, 31));
}

TEST(Fastq, ReadsTheSameHoweverItWasSaved) {
  for (const char* text : {"\xEF\xBB\xBF@one\nACGT\n+\n!+5I\n", "@one\r\nACGT\r\n+\r\n!+5I\r\n",
                           "@one\nACGT\r\n+\n!+5I\r\n", "\n@one\nACGT\n+\n!+5I\n\n \r\n\n",
                           "@one \nACGT \n+one\t\n!+5I \n", "@one more\nACGT\n+one\n!+5I\n",
                           "@one\nAC\nGT\n+one\n!+5\nI\n", "@one\r\nACGT\r\n+one\r\n!+5I\r"}) {
    EXPECT_THAT(qualities(text), ElementsAre(0, 10, 20, 40)) << text;
  }
}

TEST(Fastq, ReadsJoinedFilesThatEachHaveAByteOrderMark) {
  EXPECT_THAT(only_chunk(repeated("\xEF\xBB\xBF" + kRead, 2)).read_lengths, ElementsAre(4, 4));
}

TEST(Fastq, TellsGzipByItsContent) {
  for (const Format format : {Format::automatic, Format::fastq}) {
    const std::string members =
        gzipped(kRead.substr(0, 7)) + gzipped(kRead.substr(7)) + gzipped("");
    EXPECT_THAT(values_of(read_checked(members, format, kRead)), ElementsAre(0, 10, 20, 40));
  }
}

TEST(Fastq, ReadsAReadOfMillionsOfBasesAmongShortOnes) {
  const std::string text = kRead + "@long\n" + repeated("ACGTT", 600'000) + "\n+\n" +
                           repeated("II5+I\n", 600'000) + kRead;
  EXPECT_THAT(only_chunk(text).read_lengths, ElementsAre(4, 3'000'000, 4));
}

TEST(Fastq, EndsAChunkAtTheFirstRecordPastItsSize) {
  const std::string read =
      "@r\n" + repeated("A", 500'000) + "\n+\n" + repeated("I", 500'000) + "\n";
  const std::vector<Chunk> chunks = read_checked(repeated(read, 35), Format::fastq);
  ASSERT_EQ(chunks.size(), 2);
  EXPECT_EQ(chunks[0].read_lengths.size(), kChunkBytes / read.size() + 1);
}

TEST(Fastq, EndsAChunkWhereBothTheTitlesAndTheScoresChange) {
  constexpr std::size_t kReads = 6000;
  // Each `#` in a title becomes a digit of the read's number.
  const auto reads = [](std::string title, std::string_view score) {
    std::string text;
    const std::size_t first = title.find('#');
    for (std::size_t i = 0; i < kReads; ++i) {
      title.replace(first, 4, fmt::format("{:04}", i));
      text += fmt::format("@{}\n{}\n+\n{}\n", title, repeated("A", 100), repeated(score, 100));
    }
    return text;
  };
  const auto sizes = [](const std::string& text) {
    std::vector<std::size_t> counts;
    for (const Chunk& chunk : read_checked(text, Format::fastq)) {
      counts.push_back(chunk.read_lengths.size());
    }
    return counts;
  };
  const std::string first = reads("SRR1.####", "I");
  EXPECT_THAT(sizes(first + reads("SRR2.####", "5")), ElementsAre(kReads, kReads));
  EXPECT_THAT(sizes(reads("b5b5####-9341", "5") + first), ElementsAre(kReads, kReads));
  EXPECT_THAT(sizes(first + reads("SRR2.####", "I")), ElementsAre(2 * kReads));
  EXPECT_THAT(sizes(first + reads("SRR1.####", "5")), ElementsAre(2 * kReads));
  EXPECT_THAT(sizes(first + kRead), ElementsAre(kReads + 1));
}

TEST(Fastq, EndsAChunkOfTinyRecordsAtItsLimitOnReads) {
  const std::vector<Chunk> chunks =
      read_checked(repeated("@\n+\n", fastq::kMaxChunkReads + 1), Format::fastq);
  ASSERT_EQ(chunks.size(), 2);
  EXPECT_THAT(chunks[1].read_lengths, ElementsAre(0));
}

TEST(Fastq, RefusesARecordPastTheLimit) {
  EXPECT_THAT(refused(kRead + "@endless\n" + std::string(fastq::kMaxRecordBytes, 'A')),
              StartsWith("line 5: the record is longer than the limit of 64 MiB"));
}

TEST(Fastq, RefusesAMalformedRecordWithItsLineAndCause) {
  const std::pair<std::string, const char*> cases[] = {
      {"@a\nACGT\n+\nIII\n" + kRead, "line 8: 3 quality values for 4 bases"},
      {"@a\nACGT\n+\nIII\n\n", "line 8: 3 quality values for 4 bases"},
      {"@a\nACGT\n+\nIII", "line 8: 3 quality values for 4 bases"},
      {"@a\nACGT\n+\nIIIII\n", "line 8: 5 quality values for 4 bases"},
      {"@a\n\n+\nI\n", "line 8: 1 quality value for 0 bases"},
      {"@a\nACGT\n+\n", "line 7: the input ends before the record's quality line"},
      {"@a\nACGT\n", "line 6: the input ends before the record's '+' line"},
      {"@a\nACGT\n" + kRead, "line 7: a new record begins, but that of line 5 has no '+' line"},
      {"@a\nACGT\n+ab\nIIII\n", "line 7: the '+' line differs from the title on line 5"},
      {"@a\nAC T\n+\nIIII\n", "line 6: ' ' in column 3 is not a base"},
      {"@a\nACGT\n+\nI\x7FII\n", "line 8: '\\x7F' in column 2 is not a quality value"},
      {">fasta\nACGT\n", "line 5: a record should begin with '@', but the line is '>fasta'"},
      {"@a\rACGT\r+\rIIII\r", "line 5: lines end in a carriage return alone"},
  };
  for (const auto& [text, message] : cases) EXPECT_THAT(refused(kRead + text), StartsWith(message));
}

TEST(Fastq, SaysThatUtf16IsTheCause) {
  EXPECT_THAT(refused(std::string("\xFF\xFE@\0a\0\n\0", 8)),
              StartsWith("line 1: the text is UTF-16"));
}

TEST(Fastq, NamesTheFormatOptionWhereItMayHaveGuessedWrong) {
  EXPECT_THAT(refused("@@@CCFFF\nCCCFFFFF\n"), HasSubstr("--format"));
}

std::size_t packed_size(const std::string& names) {
  const Bytes stream = fastq::pack_names(bytes_of(names), 5);
  EXPECT_EQ(text_of(fastq::unpack_names(stream, names.size())), names);
  return stream.size();
}

TEST(Names, CostLittleMoreThanWhatIsRandomInThem) {
  constexpr int kReads = 4000;
  Random random(1);
  std::string counted;
  std::string repeating;
  std::string hexadecimal;
  for (int read = 0; read < kReads; ++read) {
    counted += fmt::format("SRR1.{} M01:{}:N\n", 99'000 + read, 1000 + random.below(4096));
    repeating += fmt::format("run.{0} {0}/1\n", random.below(65536));
    hexadecimal += fmt::format("{:08x}-{:016x} id=ab12\n", random.next() >> 32, random.next());
  }
  EXPECT_LT(packed_size(counted), kReads * 12 / 8.0 * 1.15);
  EXPECT_LT(packed_size(repeating), kReads * 16 / 8.0 * 1.05);
  EXPECT_LT(packed_size(hexadecimal), kReads * 96 / 8.0 * 1.05);
}

TEST(Names, ComeBackFromColumnsWhateverTheirShape) {
  Random random(2);
  std::string names;
  for (int read = 0; read < 3000; ++read) {
    names += fmt::format("{}:{:05}:w{}x:{}", read, read, random.below(400), random.next());
    names += read % 500 == 0 ? repeated(":7", 300) + "\xFF\n\n" : "\n";
  }
  EXPECT_LT(packed_size(names), 3000 * 11);
}

TEST(Bases, TakeAboutTwoBitsInAnyCaseAndWithRunsOfN) {
  for (const char* letters : {"ACGT", "acgt", "ACGU"}) {
    Random random(3);
    std::string bases;
    while (bases.size() < 100'000) {
      bases +=
          random.below(2000) == 0 ? repeated("N", 20) : std::string(1, letters[random.below(4)]);
    }
    const Bytes stream = fastq::pack_bases(bytes_of(bases), 5);
    EXPECT_EQ(text_of(fastq::unpack_bases(stream, bases.size())), bases);
    EXPECT_LT(8.0 * stream.size() / bases.size(), letters[3] == 'T' ? 2.05 : 2.1) << letters;
  }
}

class FastqData : public ::testing::Test {
 protected:
  void SetUp() override {
    const char* folder = std::getenv("TRELLIZ_DATA");
    if (folder == nullptr) GTEST_SKIP() << "TRELLIZ_DATA is not set";
    folder_ = folder;
  }

  [[nodiscard]] std::string load(const std::string& name, bool unzip = false) const {
    InputFile file(folder_ / name);
    BufferedReader stored(file);
    GunzipSource gunzip(stored);
    BufferedReader content(gunzip);
    return std::string(
        text_of((unzip && starts_with_gzip(stored) ? content : stored).read_exactly(SIZE_MAX)));
  }

 private:
  std::filesystem::path folder_;
};

TEST_F(FastqData, EveryValidConformanceFileIsExactAndEveryInvalidOneIsRefusedByLine) {
  std::istringstream manifest(load("fastq-conformance/MANIFEST.tsv"));
  int checked = 0;
  for (std::string name, status, rest;
       manifest >> name >> status && std::getline(manifest, rest);) {
    if (status == "status") continue;
    SCOPED_TRACE(name);
    const std::string path = "fastq-conformance/" + name;
    if (status == "valid") {
      EXPECT_NO_THROW(read_checked(load(path), Format::automatic, load(path, /*unzip=*/true)));
    } else {
      // The manifest counts the good records before the fault, which have four lines each.
      const std::string message = refused(load(path));
      ASSERT_THAT(message, StartsWith("line "));
      EXPECT_GT(std::stoi(message.substr(5)), 4 * std::stoi(rest));
      EXPECT_LE(std::stoi(message.substr(5)), 4 * std::stoi(rest) + 5);
    }
    ++checked;
  }
  EXPECT_GT(checked, 60);
}

TEST_F(FastqData, NamesBeatXzAndBasesTakeAtMostTwoAndATwentiethBits) {
  // What xz -6 makes of the titles alone, without their '@'.
  const std::pair<const char*, std::size_t> files[] = {
      {"hifi", 660}, {"hiseq_101", 290'512}, {"hiseq_36", 535'436}, {"hiseq_var", 90'772}};
  for (const auto& [name, xz_bytes] : files) {
    const Chunk chunk = read_chunks(load(fmt::format("fastq/{}.fastq.gz", name)), Format::fastq)[0];
    const std::vector<Bytes> streams = pack_side_streams(chunk, 5);
    EXPECT_LE(streams[fastq::kNames].size(), xz_bytes) << name;
    EXPECT_LE(8.0 * streams[fastq::kBases].size() / chunk.symbols.indices.size(), 2.05) << name;
  }
}

}  // namespace
}  // namespace trelliz::testing
