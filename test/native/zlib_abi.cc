// The declarations in zlib/library.h are those of <zlib.h>.
#include <string_view>

#include "native/support/check.h"
#include "native/support/oracle.h"
#include "zlib/library.h"

namespace quickflate::zlib {
namespace {

#define SAME_FIELD(ours, theirs)                                        \
  static_assert(offsetof(Stream, ours) == offsetof(z_stream, theirs) && \
                sizeof(Stream::ours) == sizeof(z_stream::theirs))

static_assert(sizeof(Stream) == sizeof(z_stream));
static_assert(alignof(Stream) == alignof(z_stream));
SAME_FIELD(nextIn, next_in);
SAME_FIELD(availIn, avail_in);
SAME_FIELD(totalIn, total_in);
SAME_FIELD(nextOut, next_out);
SAME_FIELD(availOut, avail_out);
SAME_FIELD(totalOut, total_out);
SAME_FIELD(message, msg);
SAME_FIELD(state, state);  // NOLINT(bugprone-sizeof-expression)
SAME_FIELD(allocate, zalloc);
SAME_FIELD(release, zfree);
SAME_FIELD(opaque, opaque);
SAME_FIELD(dataType, data_type);
SAME_FIELD(adler, adler);
SAME_FIELD(reserved, reserved);

static_assert(std::array{kOk, kStreamEnd, kNeedDictionary, kDataError, kMemoryError, kBufferError,
                         kDeflated} == std::array{Z_OK, Z_STREAM_END, Z_NEED_DICT, Z_DATA_ERROR,
                                                  Z_MEM_ERROR, Z_BUF_ERROR, Z_DEFLATED});
static_assert(std::array{Flush::None, Flush::Partial, Flush::Sync, Flush::Full, Flush::Finish,
                         Flush::Block} == std::array{Flush{Z_NO_FLUSH}, Flush{Z_PARTIAL_FLUSH},
                                                     Flush{Z_SYNC_FLUSH}, Flush{Z_FULL_FLUSH},
                                                     Flush{Z_FINISH}, Flush{Z_BLOCK}});

// Compiles only if the two differ in nothing but the stream's type.
template <class... Rest>
constexpr bool sameSignature(int (*Library::* /*ours*/)(Stream*, Rest...),
                             int (* /*theirs*/)(z_stream*, Rest...)) {
  return true;
}

static_assert(sameSignature(&Library::deflateInit, deflateInit2_));
static_assert(sameSignature(&Library::deflate, deflate));
static_assert(sameSignature(&Library::deflateReset, deflateReset));
static_assert(sameSignature(&Library::deflateParams, deflateParams));
static_assert(sameSignature(&Library::deflateSetDictionary, deflateSetDictionary));
static_assert(sameSignature(&Library::deflateEnd, deflateEnd));
static_assert(sameSignature(&Library::inflateInit, inflateInit2_));
static_assert(sameSignature(&Library::inflate, inflate));
static_assert(sameSignature(&Library::inflateReset, inflateReset2));
static_assert(sameSignature(&Library::inflateSetDictionary, inflateSetDictionary));
static_assert(sameSignature(&Library::inflateEnd, inflateEnd));

}  // namespace
}  // namespace quickflate::zlib

int main() {
  const quickflate::zlib::Library* library = quickflate::zlib::library();
  CHECK(library != nullptr && std::string_view(library->version()) == zlibVersion());
}
