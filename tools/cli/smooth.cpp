#include <algorithm>
#include <cctype>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "base/names.h"
#include "cli/commands.h"
#include "cli/compress_options.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/summary.h"
#include "trelliz/trelliz.h"

namespace trelliz {
namespace {

struct SmoothArguments {
  FileArguments files;
  Options options;
  bool json = false;
};

/// Format::automatic where the name is not that of a file of reads.
Format format_named_by(const std::string& path) {
  std::string suffix = unpacked_name(path).extension();
  std::ranges::transform(suffix, suffix.begin(),
                         [](unsigned char letter) { return std::tolower(letter); });
  if (suffix == ".fq") return Format::fastq;
  for (const Format format : {Format::fastq, Format::sam, Format::bam, Format::cram}) {
    if (suffix == fmt::format(".{}", name_of(format))) return format;
  }
  return Format::automatic;
}

/// A file's name may have given it a layer of compression, which the library does not see.
std::uint64_t stored_bytes(const Output& output, const Report& report) {
  std::error_code error;
  const std::uint64_t size =
      output.is_file() ? std::filesystem::file_size(output.path(), error) : 0;
  return output.is_file() && !error ? size : report.archive.restored_bytes;
}

/// The report of compress, with the real output in place of an archive.
Json smoothing_json(const Input& input, const Output& output, const Report& report, Format format,
                    double seconds) {
  Json json = report_json(input, output, report, seconds);
  for (const char* key : {"format_version", "archive_bytes", "restored_bytes"}) json.erase(key);
  json["output_bytes"] = stored_bytes(output, report);
  json["output_format"] = name_of(format == Format::automatic ? report.archive.format : format);
  return json;
}

void smooth_input(Input& input, const SmoothArguments& arguments) {
  const Stopwatch clock;
  const std::string path = *arguments.files.output_for(input);
  if (is_terminal(path)) {
    fail(ErrorKind::usage, "will not write a whole file to a terminal; use -o FILE, or a pipe");
  }
  Options options = arguments.options;
  if (options.output_format == Format::automatic) options.output_format = format_named_by(path);
  options.resources = input.watched(options.resources);
  Output output(path, input, arguments.files);
  const Report report = smooth(input, output, options);
  output.commit();
  input.finish();
  if (!arguments.files.quiet) print_warnings(input.name(), report);

  if (arguments.json) {
    print_json(smoothing_json(input, output, report, options.output_format, clock.seconds()),
               output);
  } else if (output.is_file() && !arguments.files.quiet) {
    print_message(fmt::format("{} ({}) -> {} ({}); in trelliz's own model, {}", input.name(),
                              format_size(input.bytes_read()), path,
                              format_size(stored_bytes(output, report)),
                              summary_phrase(report.archive)));
  }
}

}  // namespace

Command smooth_command() {
  const auto arguments = std::make_shared<SmoothArguments>();
  FileArguments& files = arguments->files;
  Options& options = arguments->options;
  Command command("smooth", "Write the reconstruction as an ordinary file, such as BAM or CRAM");
  add_file_arguments(command, files, "SAM, BAM, CRAM or any input of compress, which is kept",
                     "A name such as x.fastq.gz, x.sam, x.bam or x.cram picks that format");
  add_format_options(command, options);
  command.option("--output-format", "fastq|sam|bam|cram", options.output_format,
                 "For reads. Default: what the output's name says, or else the input's format");
  command.option("--cram-version", "3.1|3.0", options.cram_version,
                 "Default: 3.1. 3.0 is larger, and serves older readers");
  command.flag(
      "--json", arguments->json,
      "Print a JSON object for the job, on standard error if the output takes standard output");
  add_target_options(command, options);
  add_distortion_options(command, options, files.option_files);
  add_keep_option(command, options);
  add_method_options(command, options);
  add_resource_options(command, options.resources);
  command.examples = {
      "trelliz smooth in.bam -o out.cram --reference ref.fa --metric phred --rate 0.128",
      "trelliz smooth reads.fastq.gz -o smooth.fastq.gz --distortion 2",
      "samtools sort -u in.bam | trelliz smooth - --metric phred --rate 0.4 > out.bam",
  };
  command.checks.emplace_back([&files, &options] {
    if (files.inputs.size() > 1) fail(ErrorKind::usage, "smooth takes one input; run it for each");
    if (!files.output && files.inputs.front() != kStandardStream) {
      fail(ErrorKind::usage, "no output given; name one with -o, or use -c for standard output");
    }
    if (!options.reference.empty()) files.option_files.push_back(options.reference);
  });
  command.run = [arguments] {
    for_each_input(arguments->files.inputs, arguments->files.quiet,
                   [&](Input& input) { smooth_input(input, *arguments); });
  };
  return command;
}

}  // namespace trelliz
