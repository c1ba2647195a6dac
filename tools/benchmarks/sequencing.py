#!/usr/bin/env python3
"""Measures what `trelliz smooth` does to an alignment: its size, its variant calls, and the cost.

Needs samtools and bcftools. The reference must be the one that the reads were aligned to.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from whole_program import ONE_THREAD, Word, fastest, run

COMPACT = "--metric phred --rate 0.128"
CAUTIOUS = "--metric phred --rate 0.4"
PARTS = 5
LEAST_CALL_QUALITY = 20
# The highest score of each of Illumina's eight bins, and the score that it becomes.
BINS = {9: 6, 19: 15, 24: 22, 29: 27, 34: 33, 39: 37, 93: 40}

Site = tuple[str, ...]
Calls = set[tuple[Site, str]]


def output_of(*command: Word, stdin: bytes | None = None) -> bytes:
    result = subprocess.run(command, input=stdin, capture_output=True, check=False)
    if result.returncode != 0:
        raise SystemExit(result.stderr.decode())
    return result.stdout


def calls_in(bam: bytes, reference: Path) -> Calls:
    """Each confident variant, with its genotype."""
    pileup = output_of("bcftools", "mpileup", "-Ou", "-d1000", "-f", reference, "-", stdin=bam)
    called = output_of("bcftools", "call", "-mv", "-Ou", stdin=pileup)
    text = output_of("bcftools", "norm", "-m-", "-f", reference, stdin=called).decode()
    rows = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
    return {
        ((row[0], row[1], row[3], row[4]), "".join(sorted(row[9].split(":")[0].split("/"))))
        for row in rows
        if float(row[5]) >= LEAST_CALL_QUALITY
    }


def deal_names(source: Path, folder: Path) -> list[Path]:
    """Deals the reads' sorted names into disjoint lists, so that mates stay together."""
    records = output_of("samtools", "view", source).splitlines()
    names = sorted({record.split(b"\t", 1)[0] for record in records})
    lists = [folder / f"names{part}" for part in range(PARTS)]
    for part, path in enumerate(lists):
        path.write_bytes(b"\n".join(names[part::PARTS]) + b"\n")
    return lists


def all_calls(cram: Path, reference: Path, lists: list[Path]) -> list[Calls]:
    """At full depth, and then in each part."""
    filters: list[list[Word]] = [[]]
    for path in lists:
        filters.append(["-N", path])
    view: list[Word] = ["samtools", "view", "-u", "-T", reference, cram]
    return [calls_in(output_of(*view, *chosen), reference) for chosen in filters]


def write_binned(source: Path, path: Path) -> None:
    """Illumina's eight levels. Scores 0 to 2 stay."""
    levels = [q if q <= 2 else BINS[min(top for top in BINS if top >= q)] for q in range(94)]
    table = bytes.maketrans(bytes(range(33, 127)), bytes(33 + level for level in levels))
    with path.open("wb") as file:
        for line in output_of("samtools", "view", "--no-PG", "-h", source).splitlines():
            fields = line.split(b"\t")
            if not line.startswith(b"@") and fields[10] != b"*":
                fields[10] = fields[10].translate(table)
            file.write(b"\t".join(fields) + b"\n")


def measure_calls(
    program: Path, source: Path, reference: Path, settings: list[str], folder: Path
) -> None:
    lists, cram, binned = deal_names(source, folder), folder / "out.cram", folder / "binned.sam"
    write_binned(source, binned)
    rows = [("Unchanged", source, "--lossless"), ("Eight levels", binned, "--lossless")]
    rows += [(f"`{setting}`", source, setting) for setting in settings]
    print(f"| Qualities | CRAM, bytes | Calls changed | In {PARTS} parts | Q30 | Reads crossing |")
    print("|---|---|---|---|---|---|")
    original: list[Calls] = []
    for name, start, setting in rows:
        options: list[Word] = ["--reference", reference, *shlex.split(setting)]
        output_of(program, "smooth", start, "-f", "-o", cram, *options)
        found = json.loads(output_of(program, "compare", source, cram, "--json"))
        calls = all_calls(cram, reference, lists)
        original = original or calls
        changed = [len({site for site, _ in a ^ b}) for a, b in zip(original, calls, strict=True)]
        print(
            f"| {name} | {cram.stat().st_size:,} | {changed[0]} of {len(original[0])} "
            f"| {sum(changed[1:])} of {sum(map(len, original[1:])):,} "
            f"| {found['restored_q30_share']:.1%} | {found['reads_crossing']:,} |",
            flush=True,
        )


def measure_cost(
    program: Path, source: Path, copies: list[int], setting: str, folder: Path
) -> None:
    """BAM to BAM on one thread. samtools is timed on the first size only."""
    for count in copies:
        joined = folder / "joined.bam"
        output_of("samtools", "cat", "--no-PG", "-o", joined, *[source] * count)
        options = [*shlex.split(setting), "--json", *ONE_THREAD]
        smooth: list[Word] = [program, "smooth", joined, "-o", folder / "out.bam", *options]
        view: list[Word] = ["samtools", "view", "-b", joined, "-o", folder / "view.bam"]
        runs = fastest([smooth, view], repeats=2) if count == copies[0] else [run(smooth)]
        scores = json.loads(runs[0].output)["symbols"]
        line = f"{scores:,} scores: {runs[0].cpu_seconds:.1f} s, peak {runs[0].peak_mib:.0f} MiB"
        for peer in runs[1:]:
            line += f", {runs[0].cpu_seconds / peer.cpu_seconds:.2f} times samtools view -b"
        print(line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bam", type=Path, help="sorted by position")
    parser.add_argument("--program", type=Path, default=Path("build/trelliz"))
    parser.add_argument("--setting", action="append", help="options of smooth; may be repeated")
    job = parser.add_mutually_exclusive_group(required=True)
    job.add_argument("--reference", type=Path, help="measure sizes and variant calls")
    job.add_argument(
        "--copies", type=int, nargs="+", help="measure time and memory on so many copies, joined"
    )
    arguments = parser.parse_args()
    settings = arguments.setting or [COMPACT, CAUTIOUS]
    os.environ["REF_PATH"] = ":"  # Or samtools would download any reference that it lacks.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.copies:
            measure_cost(arguments.program, arguments.bam, arguments.copies, settings[0], folder)
        else:
            # A copy, since an index is written beside it.
            reference = Path(shutil.copy(arguments.reference, folder))
            measure_calls(arguments.program, arguments.bam, reference, settings, folder)


if __name__ == "__main__":
    main()
