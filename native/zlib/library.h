// The system's zlib as a table of entry points. Linking with -lz would silently call the copy that
// the node binary exports, and <zlib.h> would be Node's too, so the stable ABI is declared here.
#pragma once

#include <cstdint>

namespace quickflate::zlib {

// z_stream.
struct Stream {
  const uint8_t* nextIn;
  unsigned availIn;
  unsigned long totalIn;
  uint8_t* nextOut;
  unsigned availOut;
  unsigned long totalOut;
  const char* message;
  void* state;
  void* allocate;
  void* release;
  void* opaque;
  int dataType;
  unsigned long adler;
  unsigned long reserved;
};

constexpr int kOk = 0;
constexpr int kStreamEnd = 1;
constexpr int kNeedDictionary = 2;
constexpr int kDataError = -3;
constexpr int kMemoryError = -4;
constexpr int kBufferError = -5;
constexpr int kDeflated = 8;
// In `dataType`: inflate has stopped after a header or a block.
constexpr int kBetweenBlocks = 128;

struct Library {
  // False for the runtime's own copy, which stands in where no other can be loaded safely.
  bool isSystem;
  const char* (*version)();
  int (*deflateInit)(Stream*, int level, int method, int windowBits, int memLevel, int strategy,
                     const char* version, int streamSize);
  int (*deflate)(Stream*, int flush);
  int (*deflateReset)(Stream*);
  int (*deflateParams)(Stream*, int level, int strategy);
  int (*deflateSetDictionary)(Stream*, const uint8_t* dictionary, unsigned size);
  int (*deflateEnd)(Stream*);
  int (*inflateInit)(Stream*, int windowBits, const char* version, int streamSize);
  int (*inflate)(Stream*, int flush);
  int (*inflateReset)(Stream*, int windowBits);
  int (*inflateSetDictionary)(Stream*, const uint8_t* dictionary, unsigned size);
  int (*inflateEnd)(Stream*);
};

// Loaded once and never unloaded. Null if neither the system nor the runtime has a zlib.
const Library* library();

}  // namespace quickflate::zlib
