find_package(nlohmann_json REQUIRED GLOBAL)

add_library(trelliz_format STATIC
  alphabet.cpp blocks.cpp chunk.cpp matrix_file.cpp npy.cpp npy_header.cpp raw.cpp
  elements.cpp pnm.cpp rans.cpp safetensors.cpp safetensors_header.cpp slabs.cpp stored_type.cpp
  fastq/bases.cpp fastq/pack_names.cpp fastq/reader.cpp fastq/render.cpp fastq/side_streams.cpp
  fastq/instrument_watch.cpp fastq/unpack_names.cpp
  content.cpp detect.cpp matrix_doubts.cpp signatures.cpp
  text/decimal_watch.cpp text/encoding.cpp text/headings.cpp text/labels.cpp text/margins.cpp
  text/number.cpp text/reader.cpp text/sample.cpp text/table.cpp text/text.cpp)
target_link_libraries(trelliz_format PUBLIC trelliz_effort trelliz_io
                      PRIVATE nlohmann_json::nlohmann_json PkgConfig::zstd)

# SAM, BAM and CRAM.
set(TRELLIZ_HAS_HTSLIB "" CACHE INTERNAL "")
if(TRELLIZ_HTSLIB)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(htslib IMPORTED_TARGET GLOBAL htslib>=1.16)
endif()
target_sources(trelliz_format PRIVATE alignments/detect.cpp)
if(TRELLIZ_HTSLIB AND htslib_FOUND)
  set(TRELLIZ_HAS_HTSLIB ON CACHE INTERNAL "")
  target_sources(trelliz_format PRIVATE alignments/hts_file.cpp alignments/reader.cpp
                 alignments/records.cpp alignments/reference.cpp alignments/writer.cpp)
  target_link_libraries(trelliz_format PRIVATE PkgConfig::htslib)
else()
  message(STATUS "Building without htslib, and so without SAM, BAM and CRAM")
  target_sources(trelliz_format PRIVATE alignments/without_htslib.cpp)
endif()
