// Each of the planner's verdicts turns where its reasoning says. The compiler checks these.
#include "fast/deflate/match/verdicts.h"

namespace quickflate::fast::verdict {
namespace {

// With this price, what is saved is also its share in thousandths.
constexpr uint32_t kWhole = 999;
constexpr const Level& longRow(int level) { return levelOf(StreamKind::Long, level); }

constexpr Tally fourKiB(uint32_t bitsPerByte, uint32_t covered) {
  return {.bytes = 4096, .covered = covered, .price = 4096 * bitsPerByte * kBit};
}
static_assert(isPoorer(fourKiB(4, 3000), fourKiB(2, 3000)));
static_assert(!isPoorer(fourKiB(3, 3000), fourKiB(2, 3000)));
static_assert(!isPoorer(fourKiB(2, 3000), fourKiB(4, 3000)));
static_assert(isPoorer(fourKiB(7, 400), fourKiB(6, 2000)));
static_assert(!isPoorer(fourKiB(8, 0), fourKiB(8, 200)));
static_assert(!isPoorer({.bytes = 4096, .price = 200 * kBit}, {.bytes = 4096, .price = kBit}));
static_assert(differ(fourKiB(2, 3000), fourKiB(4, 3000)));
static_assert(!differ(fourKiB(2, 3000), fourKiB(3, 3000)));

static_assert(!isNarrower({}, {}));
static_assert(isNarrower({.stride = 2}, {}) && !isNarrower({}, {.stride = 2}));
static_assert(isNarrower({.keyLengths = {0, 5, 0, 0}}, {}));
static_assert(isNarrower({.keyLengths = {0, 0, 0, kLeapKey}}, {.stride = 2}));
static_assert(!isNarrower({.keyLengths = {3, 4, 8, 0}, .depth = 16}, {}));

static_assert(firstKeyFor(5 * kBit, kMaxWindow, longRow(6)) == 4);
static_assert(firstKeyFor(9 * kBit / 2, kMaxWindow, longRow(6)) == 5);
static_assert(firstKeyFor(9 * kBit / 2, kMaxWindow, longRow(1)) == 4);
static_assert(firstKeyFor(4 * kBit, kMaxWindow, longRow(1)) == 5);
static_assert(firstKeyFor(2 * kBit, kMaxWindow, longRow(1)) == 6);
static_assert(firstKeyFor(2 * kBit, kMaxWindow, longRow(6)) == 5);
static_assert(firstKeyFor(kBit, 4096, levels::kDense) == 5);
static_assert(firstKeyFor(4 * kBit, 4096, levels::kDense) == 4);
static_assert(firstKeyFor(3 * kBit, 4096, levels::kDense) == 5);
static_assert(firstKeyFor(3 * kBit, 4096, levels::kSparse) == 4);
static_assert(firstKeyFor(2 * kBit, 4096, levels::kSparse) == 5);

constexpr uint32_t keyWith(uint32_t byThree, uint32_t upToFive, uint32_t upToSeven) {
  return longestMainKey({.price = kWhole,
                         .savedByThree = byThree,
                         .savedUpToFive = upToFive,
                         .savedUpToSeven = upToSeven},
                        10);
}
static_assert(keyWith(0, 5, 10) == 4 && keyWith(0, 4, 10) == 6 && keyWith(0, 9, 9) == 8);
static_assert(keyWith(500, 500, 500) == 8);
static_assert(longestMainKey({}, levelOf(StreamKind::Short, 6).keyLoss) == kShortestKey);

static_assert(longKeyFor({.matches = 10, .covered = 160}, 4) == 8);
static_assert(longKeyFor({.matches = 10, .covered = 170}, 4) == 16);
static_assert(longKeyFor({.matches = 10, .covered = 100}, 8) == 16);

static_assert(triplesPay({.price = kWhole, .savedByThree = 201}, 200, false));
static_assert(!triplesPay({.price = kWhole, .savedByThree = 150}, 200, false));
static_assert(triplesPay({.price = kWhole, .savedByThree = 150}, 200, true));
static_assert(!triplesPay({.price = kWhole, .savedByThree = 99}, 200, true));

static_assert(findsLittle({.bytes = 800, .matches = 40, .covered = 160}));
static_assert(!findsLittle({.bytes = 800, .matches = 10, .covered = 160}));
static_assert(!findsLittle({.bytes = 100}));
static_assert(triplesMayRecur(3 * kBit) && !triplesMayRecur(5 * kBit));

static_assert(repeatsAtOnce({.bytes = 128, .covered = 100}));
static_assert(!repeatsAtOnce({.bytes = 128, .covered = 90}));

static_assert(stripFor(20, 1) == kLongestStrip && stripFor(200, 1) == 256);
static_assert(stripFor(200, 16) == 32);

constexpr uint32_t strideWith(uint32_t savedBits, uint32_t matches, uint32_t stride, int level) {
  return strideFor(
      {.bytes = 1024, .matches = matches, .covered = 1000, .savedUpToSeven = savedBits * kBit},
      stride, longRow(level));
}
static_assert(strideWith(2000, 0, 1, 2) == 1 && strideWith(9000, 0, 1, 1) == kValleyStride);
static_assert(strideWith(200, 0, 1, 1) == 4);
static_assert(strideWith(0, 0, 1, 1) == 16 && strideWith(0, 100, 1, 1) == 4);
// The same saving, found by a sample, stands for more.
static_assert(strideWith(200, 0, 4, 1) == kValleyStride);
// Twice as many matches in the same bytes risk four times as much.
static_assert(strideWith(0, 50, 1, 6) == kValleyStride && strideWith(0, 100, 1, 6) == 1);
static_assert(strideWith(0, 0, 1, 9) == 1);

static_assert(leapBarOf(longRow(1), true) < leapBarOf(longRow(1), false));
static_assert(bytesPerLeap({.bytes = 1000, .matches = 9, .covered = 1000}) == 100);
static_assert(bytesPerLeap({.bytes = 1000, .matches = 9, .covered = 960}) == 50);
static_assert(leapsLoseLittle({.price = kWhole, .savedUpToSeven = 9}));
static_assert(!leapsLoseLittle({.price = kWhole, .savedUpToSeven = 10}));
static_assert(!leapsMissMuch({.bytes = 800, .covered = 700}));
static_assert(leapsMissMuch({.bytes = 800, .covered = 699}));
static_assert(leapsPaid({.bytes = 1000, .matches = 19, .covered = 1000}, 64));
static_assert(!leapsPaid({.bytes = 1000, .matches = 24, .covered = 1000}, 64));
static_assert(!leapsPaid({.bytes = 1000, .matches = 1, .covered = 800}, 8));

static_assert(longKeysAreIdle({.matches = 10, .covered = 40}) &&
              !longKeysAreIdle({.matches = 10, .covered = 41}));

static_assert(depthTrialFor(0) == 256 && depthTrialFor(40) == 1280 && depthTrialFor(999) == kBatch);

constexpr Sources sourcesWith(uint32_t gain, uint32_t matches, uint32_t bytes, uint32_t longKey,
                              int level = 6) {
  return sourcesOf({.bytes = bytes, .matches = matches, .price = kWhole, .savedByDepth = gain},
                   {.keyLengths = {0, 4, longKey, 0}}, longRow(level));
}
static_assert(sourcesWith(900, 10, 256, 0) == Sources::Unknown);
static_assert(sourcesWith(30, 20, 256, 0) == Sources::Unknown);
static_assert(sourcesWith(5, 20, 256, 0) == Sources::GoodEnough);
static_assert(sourcesWith(900, 20, 256, 0) == Sources::NeedLongKeys);
static_assert(sourcesWith(30, 100, 1024, 0) == Sources::NeedLongKeys);
static_assert(sourcesWith(100, 100, 1024, 8) == Sources::GoodEnough);
static_assert(sourcesWith(250, 100, 1024, 8) == Sources::NeedDepth);
// Few matches take little time.
static_assert(sourcesWith(100, 100, 8192, 8) == Sources::NeedDepth);
static_assert(sourcesWith(900, 100, 1024, 8, 3) == Sources::GoodEnough);

}  // namespace
}  // namespace quickflate::fast::verdict

int main() {}
