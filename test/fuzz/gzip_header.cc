// The gzip header parser against zlib's. An input is four bytes of options and then a header.
#include "fast/framing/gzip_header.h"

#include "fuzz/choices.h"
#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

using fast::GzipHeader;

struct ZlibHeader {
  Result result;
  size_t size = 0;
  gz_header fields{};
  HeapBytes extra{GzipHeader::kMaxField};
  HeapBytes name{GzipHeader::kMaxField};
  HeapBytes comment{GzipHeader::kMaxField};

  explicit ZlibHeader(Bytes bytes) {
    fields.extra = extra.data();
    fields.name = name.data();
    fields.comment = comment.data();
    fields.extra_max = fields.name_max = fields.comm_max = GzipHeader::kMaxField;
    ZlibInflater zlib({.format = Format::Gzip});
    z_stream& stream = zlib.stream();
    CHECK(inflateGetHeader(&stream, &fields) == Z_OK);
    stream.next_in = bytes.data();
    stream.avail_in = static_cast<uInt>(bytes.size());
    stream.next_out = extra.data();
    // Z_BLOCK stops it in front of the first block.
    if (inflate(&stream, Z_BLOCK) == Z_DATA_ERROR) {
      result = {Status::DataError, stream.msg};
    } else if (fields.done == 1) {
      result = {Status::End};
    }
    size = bytes.size() - stream.avail_in;
  }
};

void checkField(const std::optional<std::string>& ours, const uint8_t* theirs, size_t size) {
  CHECK(ours.has_value() == (theirs != nullptr));
  if (ours) CHECK(*ours == std::string_view(reinterpret_cast<const char*>(theirs), size));
}

void checkText(const std::optional<std::string>& ours, const uint8_t* theirs) {
  const auto* text = reinterpret_cast<const char*>(theirs);
  checkField(ours, theirs, text == nullptr ? 0 : strnlen(text, GzipHeader::kMaxField));
}

void fuzz(Choices choices) {
  const uint8_t options = choices.byte();
  const bool keepsFields = (options & 1) != 0;
  const bool mendsCrc = (options & 2) != 0;
  const bool stretches = options >= 0xF0;
  const int cutBits = choices.between(0, 8);
  const size_t seed = choices.word();
  Cutter cutter(cutBits, seed);

  Buffer bytes(choices.rest().begin(), choices.rest().end());
  if (stretches && !bytes.empty()) {
    // Takes a field to about the length at which it is cut.
    const auto position = static_cast<ptrdiff_t>(seed % bytes.size());
    bytes.insert(bytes.begin() + position, GzipHeader::kMaxField - seed / 2048, 'x');
  }
  if (mendsCrc) {
    const ZlibHeader unmended(bytes);
    if (isError(unmended.result.status) && unmended.size >= 12) {
      const auto size = static_cast<uInt>(unmended.size - 2);
      store(&bytes[size], static_cast<uint16_t>(::crc32(0, bytes.data(), size)));
    }
  }
  const ZlibHeader theirs(bytes);

  // Both are reused from one input to the next.
  static fast::GzipHeaderParser parser;
  static GzipHeader ours;
  parser.start(keepsFields ? &ours : nullptr);
  Bytes rest = bytes;
  Result result;
  do {
    const HeapBytes piece = HeapBytes::copyOf(rest.first(cutter.next(rest.size())));
    Bytes input = piece.bytes();
    result = parser.run(input);
    CHECK(result.status != Status::NeedInput || input.empty());
    rest = rest.subspan(piece.size() - input.size());
  } while (result.status == Status::NeedInput && !rest.empty());

  CHECK(sameVerdict(result, theirs.result));
  if (result.status != Status::End) return;
  CHECK(bytes.size() - rest.size() == theirs.size);
  if (!keepsFields) return;
  CHECK(ours.mtime == theirs.fields.time && ours.os == theirs.fields.os);
  checkField(ours.extra, theirs.fields.extra, theirs.fields.extra_len);
  checkText(ours.name, theirs.fields.name);
  checkText(ours.comment, theirs.fields.comment);
}

}  // namespace
}  // namespace quickflate::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  quickflate::test::fuzz(quickflate::test::Choices({data, size}));
  return 0;
}
