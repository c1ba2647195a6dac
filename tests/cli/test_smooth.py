"""smooth, with samtools as the judge of SAM, BAM and CRAM."""

import gzip
import os
import re
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
from alignments import (
    QUAL,
    every_kind_of_record,
    noisy_qualities,
    random_bases,
    records,
    samtools,
    scores,
    without_qualities,
    write_reference,
    write_sam,
)
from program import fastq, markov, refusal, report, save, split_fastq, trelliz

FORMATS = ["sam", "bam", "cram"]
LOSS = ("--distortion", 3)
REFERENCE = ("--reference", "ref.fa")
BGZF_END_BYTES = 28
CRAM_END_BYTES = 38

needs_htslib = pytest.mark.skipif(
    not os.environ.get("TRELLIZ_HAS_HTSLIB") or not shutil.which("samtools"),
    reason="needs a build with htslib, and samtools",
)


@pytest.fixture
def sam():
    return write_sam(every_kind_of_record())


def converted(source, name, reference="ref.fa"):
    form = Path(name).suffix[1:]
    samtools("view", "--no-PG", "-h", "-T", reference, "-O", form, "-o", name, source)
    return Path(name)


def test_fastq_changes_only_in_its_qualities_and_gz_is_bgzf():
    source = save("in.fq", fastq())
    found = report("smooth", source, *LOSS, "-o", "out.fastq.gz")
    packed = Path("out.fastq.gz").read_bytes()
    rest, before = split_fastq(source.read_bytes())
    new_rest, after = split_fastq(gzip.decompress(packed))
    assert new_rest == rest
    assert 2.5 < np.square(before - after).mean() == pytest.approx(found["distortion"])
    assert found["distortion"] <= 3
    assert packed[12:14] == b"BC"
    assert (found["output_bytes"], found["trellis"]) == (len(packed), "context")


def test_an_array_stays_an_array():
    source = save("in.npy", markov(4000).reshape(1, -1))
    trelliz("smooth", source, "--distortion", 0.05, "-o", "out.npy")
    before, after = np.load(source), np.load("out.npy")
    assert (after.shape, after.dtype) == (before.shape, before.dtype)
    assert 0.04 < (before != after).mean() <= 0.05


def test_what_cannot_be_done_is_refused(array):
    assert "-o" in refusal("smooth", array, *LOSS, status=2)
    assert "only reads" in refusal("smooth", array, *LOSS, "-o", "out.bam", status=2)
    assert "compress" in refusal("smooth", array, *LOSS, "--trellis=coded", "-c", status=2)
    assert "3.1" in refusal("smooth", array, *LOSS, "--cram-version=4", "-c", status=2)


@pytest.mark.skipif(bool(os.environ.get("TRELLIZ_HAS_HTSLIB")), reason="the build has htslib")
def test_a_build_without_htslib_says_so(sam):
    assert "htslib" in refusal("smooth", sam, *LOSS, "-o", "out.sam", status=2)


@needs_htslib
@pytest.mark.parametrize("before", FORMATS)
@pytest.mark.parametrize("after", FORMATS)
def test_all_but_the_qualities_is_what_samtools_gives(sam, before, after):
    source = converted(sam, f"source.{before}")
    expected = records(converted(source, f"expected.{after}"))
    found = report("smooth", source, *LOSS, *REFERENCE, "-o", f"out.{after}")
    samtools("quickcheck", f"out.{after}")
    if after != "sam":
        samtools("index", f"out.{after}")
    rows = records(f"out.{after}")
    assert without_qualities(rows) == without_qualities(expected)
    error = np.square(scores(rows) - scores(expected)).mean()
    assert 2 < error <= 3
    assert (found["distortion"], found["warnings"]) == (pytest.approx(error), [])
    comparison = report("compare", source, f"out.{after}")
    assert (comparison["mse"], comparison["rest_identical"]) == (pytest.approx(error), True)


@needs_htslib
@pytest.mark.parametrize(("name", "reference"), [("toy.sam", "toy.fa"), ("ex1.sam.gz", "ex1.fa")])
@pytest.mark.parametrize("form", FORMATS)
def test_so_it_is_on_the_examples_of_samtools(name, reference, form):
    examples = Path("/usr/share/doc/samtools/examples")
    if not (examples / name).exists():
        pytest.skip("the examples of samtools are not installed")
    shutil.copy(examples / reference, "ref.fa")
    trelliz("smooth", examples / name, *LOSS, *REFERENCE, "--effort=1", "-o", f"out.{form}")
    expected = records(converted(examples / name, f"expected.{form}"))
    assert without_qualities(records(f"out.{form}")) == without_qualities(expected)


@needs_htslib
def test_a_reads_records_agree(sam):
    trelliz("smooth", sam, *LOSS, "-o", "out.sam")
    rows = [row for row in records("out.sam") if row[QUAL] != "*"]
    in_order = {
        (row[0], int(row[1]) & 0x900): row[QUAL][:: 1 - int(row[1]) % 32 // 8] for row in rows
    }
    others = [key for key in in_order if key[1] != 0]
    assert len(others) == 70
    for name, flag in others:
        primary = in_order[name, 0]
        assert in_order[name, flag] == (primary if flag == 256 else primary[25:70])


@needs_htslib
def test_reads_are_modelled_in_the_sequencers_order(sam):
    samtools("view", "-F0x900", "-e", 'qname!="no_qualities"', "-o", "primary.bam", sam)
    reads = save("in.fq", samtools("fastq", "primary.bam"))
    trelliz("smooth", "primary.bam", *LOSS, "-o", "out.bam")
    expected = trelliz("smooth", reads, *LOSS, "-c").stdout
    assert samtools("fastq", "out.bam") == expected
    trelliz("smooth", "primary.bam", *LOSS, "-o", "out.fastq")
    assert Path("out.fastq").read_bytes() == expected


@needs_htslib
@pytest.mark.parametrize("form", FORMATS)
def test_fastq_becomes_unmapped_records(form):
    source = save("in.fq", b"@a/1\nACGT\n+\nIIA#\n@a/2 note\nNC\n+\n#5\n@b\nT\n+\nI\n")
    found = report("smooth", source, "--lossless", "-o", f"out.{form}")
    assert records(f"out.{form}") == records(source)
    assert "title" in found["warnings"][0]


@needs_htslib
def test_pipes_and_threads_change_no_record(sam):
    bam = converted(sam, "in.bam")
    trelliz("smooth", bam, *LOSS, "-T1", "-o", "out.bam")
    options = (*LOSS, *REFERENCE, "-T2", "--output-format=cram", "--cram-version=3.0")
    piped = save("piped", trelliz("smooth", "-", *options, stdin=bam.read_bytes()).stdout)
    assert piped.read_bytes().startswith(b"CRAM\3\0")
    assert (scores(records(piped)) == scores(records("out.bam"))).all()
    trelliz("smooth", piped, "--lossless", "-o", "again.cram")
    assert Path("again.cram").read_bytes().startswith(b"CRAM\3\1")


@needs_htslib
def test_reads_of_millions_of_bases_fill_several_frames():
    random, length = np.random.default_rng(1), 3_000_000
    read = [random_bases(random, length), noisy_qualities(random, length)]
    rows = [[f"r{n}", 4, "*", 0, 0, "*", "*", 0, 0, *read] for n in range(4)]
    source = write_sam(rows)
    found = report("smooth", source, "--distortion=9", "--effort=1", "-o", "out.bam")
    assert found["frames"] == 2
    after = records("out.bam")
    assert without_qualities(after) == without_qualities(records(source))
    assert 8 < np.square(scores(after) - scores(rows)).mean() <= 9


@needs_htslib
@pytest.mark.parametrize("form", FORMATS)
def test_a_header_alone_is_a_file(form):
    write_reference()
    trelliz("smooth", converted(write_sam([]), f"empty.{form}"), *LOSS, "-o", f"out.{form}")
    samtools("quickcheck", f"out.{form}")
    assert records(f"out.{form}") == []


@needs_htslib
def test_the_header_records_the_run_and_a_second_is_warned_of():
    rows = every_kind_of_record()
    rows[5].append(f"OQ:Z:{rows[5][QUAL]}")
    (warning,) = report("smooth", write_sam(rows), *LOSS, "-o", "once.bam")["warnings"]
    assert "OQ" in warning
    assert records("once.bam")[5][-1] == rows[5][-1]
    assert b"loss adds up" in trelliz("smooth", "once.bam", *LOSS, "-o", "twice.bam").stderr
    first, second = samtools("view", "--no-PG", "-H", "twice.bam").decode().splitlines()[-2:]
    assert first.startswith("@PG\tID:trelliz\tPN:trelliz\t")
    assert "CL:trelliz smooth --distortion 3" in first
    assert "\tPP:trelliz\t" in second


@needs_htslib
@pytest.mark.parametrize("form", FORMATS)
def test_compress_points_to_smooth(sam, form):
    assert "trelliz smooth" in refusal("compress", converted(sam, f"source.{form}"), *LOSS)


@needs_htslib
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("form", FORMATS)
def test_a_cut_file_is_refused(sam, form, threads):
    whole = converted(sam, f"whole.{form}").read_bytes()
    size = whole.index(b"\t80M", 9000) if form == "sam" else len(whole) * 2 // 3
    cut = save(f"cut.{form}", whole[:size])
    assert "cut short" in refusal("smooth", cut, *LOSS, "-T", threads, "-o", "out.bam")


@needs_htslib
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("form", "end"), [("bam", BGZF_END_BYTES), ("cram", CRAM_END_BYTES)])
def test_a_missing_end_block_is_warned_of(sam, form, end, threads):
    cut = save("cut", converted(sam, f"whole.{form}").read_bytes()[:-end])
    (warning,) = report("smooth", cut, *LOSS, "-T", threads, "-o", "out.sam")["warnings"]
    assert "end block" in warning
    assert len(records("out.sam")) == len(records(sam))
    (warning,) = report("compare", sam, cut, *REFERENCE)["warnings"]
    assert "end block" in warning


@needs_htslib
@pytest.mark.parametrize("damage", [b"XZZabc", b"XZ?ab\0", b"XZBs\xff\0"])
def test_a_damaged_tag_is_refused(damage):
    record = b"r\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tI5\tXZ:Z:ab\n"
    bam = gzip.decompress(samtools("view", "-b", save("in.sam", record)))
    assert bam.endswith(b"XZZab\0")
    damaged = save("in.bam", bam[:-6] + damage)
    assert "record 1 has a damaged tag" in refusal("smooth", damaged, *LOSS, "-o", "out.cram")


@needs_htslib
def test_sam_from_an_editor_is_read_or_its_fault_named():
    text = b"@SQ\tSN:one\tLN:9\nr\t0\tone\t1\t9\t2M\t*\t0\t0\tAC\tI5\n"
    marked = save("marked.sam", b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"))
    found = report("compare", save("clean.sam", text), marked)
    assert (found["symbols"], found["max_error"], found["rest_identical"]) == (2, 0, True)
    for cause, content in {
        "line 3 is blank": text + b"\n",
        "stray blank": text[:-1] + b" \n",
        "CR alone": text.replace(b"\n", b"\r"),
        "UTF-16": text.decode().encode("utf-16"),
    }.items():
        assert cause in refusal("smooth", save("bad", content), "--format=sam", *LOSS, "-c")


@needs_htslib
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"seed": 9}, "MD5"),
        ({"length": 2999}, "2999 bases"),
        ({"contigs": ["one"]}, "no contig 'two'"),
    ],
)
def test_a_wrong_reference_is_refused_for_reading_and_writing(sam, fault, cause, threads):
    cram = converted(sam, "in.cram")
    bam = converted(cram, "in.bam")
    write_reference("wrong.fa", **fault)
    samtools("faidx", "wrong.fa")
    options = (*LOSS, "--reference", "wrong.fa", "-T", threads)
    assert cause in refusal("smooth", cram, *options, "-o", "out.bam")
    assert cause in refusal("smooth", bam, *options, "-o", "out.cram")


@needs_htslib
def test_a_failed_output_is_reported(sam):
    for form in FORMATS:
        with Path("/dev/full").open("wb") as full:
            options = (*LOSS, *REFERENCE, "--output-format", form, "-c")
            assert b"space" in trelliz("smooth", sam, *options, stdout=full, status=1).stderr


@needs_htslib
def test_each_contig_gets_its_own_md5_sum_whatever_the_order_of_the_reference(sam):
    contigs = Path("ref.fa").read_text().split(">")[1:]
    Path("other.fa").write_text(">spare\nACGT\n" + "".join(f">{text}" for text in contigs[::-1]))
    trelliz("smooth", sam, *LOSS, "--reference=other.fa", "-o", "out.cram")

    def sums(header):
        return re.findall(rb"SN:(\w+).*M5:(\w+)", header)

    assert sums(samtools("view", "-H", "out.cram")) == sums(samtools("dict", "ref.fa"))
    trelliz("smooth", "out.cram", *LOSS, *REFERENCE, "-o", "again.bam")


@needs_htslib
def test_a_partial_reference_serves_mapped_and_unmapped_reads_in_turn():
    bases = write_reference("half.fa", contigs=["one"])["one"]
    rows = []
    for i in range(1, 7):
        place = (0, "one", i, 30, "8M") if i % 2 else (4, "*", 0, 0, "*")
        rows.append([f"read{i}", *place, "*", 0, 0, bases[i - 1 : i + 7], "IIII55##"])
    trelliz("smooth", write_sam(rows), *LOSS, "--reference=half.fa", "-o", "out.cram")
    assert [row[:QUAL] for row in records("out.cram", "-T", "half.fa")] == [
        [str(field) for field in row[:QUAL]] for row in rows
    ]


@needs_htslib
def test_a_missing_reference_is_never_downloaded(sam):
    """Every address that htslib could be led to is that of a server of the test's own."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/ref.fa"
        settings = {"env": {**os.environ, "REF_PATH": f"{url}/%s", "no_proxy": "127.0.0.1"}}
        cram = converted(sam, "in.cram")
        header = samtools("view", "--no-PG", "-H", cram).replace(
            bytes(Path("ref.fa").resolve()), url.encode()
        )
        assert url.encode() in header
        save("remote.cram", samtools("reheader", "--no-PG", save("header.sam", header), cram))
        rows = every_kind_of_record()
        write_sam(rows, "remote.sam", f"\tUR:{url}")
        write_sam([row for row in rows if row[2] == "one"], "half.sam", f"\tUR:{url}")
        write_reference("half.fa", contigs=["one"])
        samtools("faidx", "half.fa")
        save("ticket", b'{"htsget": {"format": "BAM", "urls": [{"url": "%s"}]}}' % url.encode())

        def refused(*arguments, status=1):
            return refusal("smooth", *arguments, *LOSS, "-o", "out.cram", status=status, **settings)

        assert "--reference" in refused("remote.cram")
        assert "--reference" in refused("remote.sam", status=2)
        assert "no contig 'two'" in refused("remote.cram", "--reference=half.fa")
        assert "not a file" in refused(sam, "--reference", url)
        assert "not SAM" in refused("ticket", "--format=bam")
        trelliz("smooth", "half.sam", *LOSS, "--reference=half.fa", "-o", "out.cram", **settings)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
