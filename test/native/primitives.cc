// Each primitive of the active tier, alone, against ScalarLanes and PortableTier.
#include <numeric>
#include <utility>
#include <vector>

#include "native/support/check.h"
#include "native/support/data.h"
#include "native/support/skip.h"
#include "simd/avx512_tier.h"
#include "simd/narrow_lanes.h"
#include "simd/neon_tier.h"
#include "simd/sse2_tier.h"

namespace quickflate::test {
namespace {

constexpr size_t kCount = 4096;
// For what may be read or written past the last.
constexpr size_t kSlack = 128;
using Words = std::vector<uint32_t>;

// From `least` to `most`: often at an end, and often equal to a word of another seed.
Words wordsBetween(uint32_t least, uint32_t most, uint64_t seed) {
  Random random(seed);
  Words words(kCount + kSlack);
  for (uint32_t& word : words) {
    const uint64_t offset = std::min<uint64_t>(random.ofAnyMagnitude(32), most - least);
    word = static_cast<uint32_t>(random.below(2) == 0 ? least + offset : most - offset);
  }
  return words;
}

// `operation(left, right, state, target)` stores its results and returns how many.
template <class Lanes, class Operation>
Words applied(const Words& left, const Words& right, Operation operation) {
  Words results(kCount + kSlack);
  Lanes state = 7U;
  size_t size = 0;
  for (size_t i = 0; i < kCount; i += Lanes::kLanes) {
    size += operation(Lanes::load(&left[i]), Lanes::load(&right[i]), state, &results[size]);
  }
  results.resize(size);
  return results;
}

// `a` and `b` are the operands, and `state` is kept from one vector to the next.
#define SAME_STORES(left, right, ...)                                                             \
  {                                                                                               \
    const auto operation = []<class L>([[maybe_unused]] const L& a, [[maybe_unused]] const L& b,  \
                                       [[maybe_unused]] L& state,                                 \
                                       uint32_t* target) -> size_t { return __VA_ARGS__; };       \
    check(applied<Lanes>(left, right, operation) == applied<ScalarLanes>(left, right, operation), \
          #__VA_ARGS__, __FILE__, __LINE__);                                                      \
  }
#define SAME(left, right, ...) SAME_STORES(left, right, ((__VA_ARGS__).store(target), L::kLanes))

template <class Lanes>
void testArithmetic() {
  const Words any = wordsBetween(0, UINT32_MAX, 1);
  const Words other = wordsBetween(0, UINT32_MAX, 2);
  const Words shifts = wordsBetween(0, 31, 3);
  const Words exact = wordsBetween(1, 1U << 24, 4);
  SAME(any, other, a + b);
  SAME(any, other, a - b);
  SAME(any, other, a * b);
  SAME(any, other, a & b);
  SAME(any, other, a | b);
  SAME(any, other, a ^ b);
  SAME(any, shifts, a << b);
  SAME(any, shifts, a >> b);
  SAME(any, other, a << 9U);
  SAME(any, other, a >> 31U);
  SAME(any, other, a.atMost(b));
  SAME(any, other, a.atLeast(b));
  SAME(any, other, state.butWhere(a.equals(b), a));
  SAME(any, other, state.butWhere(a < b, a));
  SAME(any, other, state.butWhere(a <= b, a));
  SAME(any, other, state.butWhere(a.isBelow(b), a));
  SAME(any, other, state.butWhere(((a <= b) & ~a.equals(b)) | b.equals(0U), a));
  SAME(exact, other, a.floatBits());
  SAME(exact, other, a.floorLog2());
  SAME(any, other, a.before(std::exchange(state, a)));
  SAME_STORES(any, other, a.storePacked(a < b, target));

  // It must rise often, and so is given values that climb.
  Words climbing = wordsBetween(0, 40, 5);
  for (size_t i = 0; i < climbing.size(); i++) climbing[i] += static_cast<uint32_t>(i) << 20;
  for (size_t i = 0; i < climbing.size(); i++) climbing[i] >>= shifts[i] % 2;
  SAME(climbing, other, a.largestBefore(state));
  static const Words table = wordsBetween(0, UINT16_MAX, 1);
  SAME(any, other, L::lookUp32(table.data(), a));
}

template <class Lanes>
Words largestAfterEach(const Words& words) {
  Words results(kCount);
  Lanes running = 7U;
  for (size_t end = kCount; end > 0; end -= Lanes::kLanes) {
    const size_t first = end - Lanes::kLanes;
    Lanes::load(&words[first]).largestAfter(running).store(&results[first]);
  }
  return results;
}

template <class Lanes>
void testLargestAfter() {
  Words falling = wordsBetween(0, 1, 9);
  for (size_t i = 0; i < kCount; i++) falling[i] = static_cast<uint32_t>(kCount - i) << falling[i];
  CHECK(largestAfterEach<Lanes>(falling) == largestAfterEach<ScalarLanes>(falling));
}

template <class Lanes>
void testColumns(size_t stride) {
  Words source(kRowSize * stride);
  std::iota(source.begin(), source.end(), 1);
  Words rows(4 * kRowSize);
  Words back(source.size());
  for (size_t column = 0; column < kRowSize; column += Lanes::kLanes) {
    Lanes::loadColumns(&source[column * stride], stride, &rows[column]);
    Lanes::storeColumns(&rows[column], &back[column * stride], stride);
  }
  for (size_t i = 0; i < source.size(); i++) {
    const size_t row = i % stride;
    CHECK(back[i] == (row < 4 ? source[i] : 0));
    CHECK(row >= 4 || rows[row * kRowSize + i / stride] == source[i]);
  }
}

// With so few slots, the lanes of one vector often share one.
template <class Lanes>
Words displacedAndLeft(uint32_t slotCount) {
  const Words slots = wordsBetween(0, slotCount - 1, 10);
  const Words entries = wordsBetween(0, UINT32_MAX, 11);
  Words results(kCount + slotCount);
  uint32_t* const table = &results[kCount];
  for (size_t i = 0; i < kCount; i += Lanes::kLanes) {
    Lanes::exchange(table, &slots[i], &entries[i]).store(&results[i]);
  }
  return results;
}

template <class Lanes>
void testWords(const uint8_t* bytes) {
  std::array<uint32_t, Lanes::kLanes> words;
  Lanes::wordsAt(bytes).store(words.data());
  for (size_t lane = 0; lane < words.size(); lane++)
    CHECK(words[lane] == load<uint32_t>(bytes + lane));
}

template <class Lanes>
void testPicker(const uint8_t* bytes, uint64_t anyBits) {
  auto places =
      static_cast<uint32_t>(anyBits & ~(anyBits << 1) & ((1ULL << 2 * Lanes::kLanes) - 1));
  const typename Lanes::Picker picker(places);
  std::array<uint32_t, Lanes::kLanes> offsets;
  std::array<uint32_t, Lanes::kLanes> words;
  picker.offsets().store(offsets.data());
  picker.wordsAt(bytes).store(words.data());
  CHECK(std::cmp_equal(picker.count(), std::popcount(places)));
  for (size_t lane = 0; places != 0; lane++, places &= places - 1) {
    CHECK(std::cmp_equal(offsets[lane], std::countr_zero(places)));
    CHECK(words[lane] == load<uint32_t>(bytes + offsets[lane]));
  }
}

template <class Lanes, uint32_t First>
void testEveryOther(const uint32_t* words) {
  std::array<uint32_t, Lanes::kLanes> taken;
  Lanes::template everyOther<First>(Lanes::load(words), Lanes::load(words + Lanes::kLanes))
      .store(taken.data());
  for (size_t lane = 0; lane < taken.size(); lane++) CHECK(taken[lane] == words[2 * lane + First]);
}

template <class Lanes>
void testPlaces() {
  constexpr size_t kLanes = Lanes::kLanes;
  const Words words = wordsBetween(0, INT16_MAX, 6);
  const auto* bytes = reinterpret_cast<const uint8_t*>(words.data());
  for (size_t first = 0; first < kCount; first++) {
    std::array<uint32_t, kLanes> indexes;
    std::array<int16_t, kLanes> halves;
    Lanes::indexes().store(indexes.data());
    testWords<Lanes>(bytes + first);
    for (const uint64_t bits :
         {uint64_t{first}, uint64_t{first} * 0x9E3779B1, uint64_t{0x55555555} << first % 32})
      testPicker<Lanes>(bytes + first, bits);
    testEveryOther<Lanes, 0>(&words[first / 2]);
    testEveryOther<Lanes, 1>(&words[first / 2]);
    Lanes::load(&words[first]).storeLowHalves(halves.data());
    std::array<uint8_t, kLanes> entries;
    std::array<uint32_t, kLanes> found;
    for (size_t lane = 0; lane < kLanes; lane++) entries[lane] = bytes[4 * (first + lane)] % 32;
    Lanes::lookUp32(&words[first], entries.data()).store(found.data());
    CHECK((Lanes::load(&words[first]) << 17U).smallest() ==
          *std::min_element(&words[first], &words[first + kLanes]) << 17);
    CHECK(Lanes::load(&words[first]).sum() ==
          std::accumulate(&words[first], &words[first + kLanes], 0U));
    for (size_t lane = 0; lane < kLanes; lane++) {
      CHECK(found[lane] == words[first + entries[lane]]);
      CHECK(indexes[lane] == lane);
      CHECK(halves[lane] == static_cast<int16_t>(words[first + lane]));
    }
  }
}

// `operation(left, right, state)` must give the low halves of what it gives in scalar lanes.
template <class Lanes>
bool isSameInHalves(const Words& left, const Words& right, auto operation) {
  using Convert = Narrowing<Lanes>;
  using Halves = typename Convert::Narrow;
  Halves state = 7U;
  ScalarLanes scalarState = 7U;
  for (size_t first = 0; first < kCount; first += Halves::kLanes) {
    const auto halvesOf = [first](const Words& words) {
      return Convert::narrow([&](size_t lane) { return Lanes::load(&words[first + lane]); });
    };
    std::array<uint16_t, Halves::kLanes> results;
    operation(halvesOf(left), halvesOf(right), state).store(results.data());
    for (size_t i = first; const uint16_t result : results) {
      const ScalarLanes expected =
          operation(ScalarLanes(left[i]), ScalarLanes(right[i]), scalarState);
      if (result != lowHalves(expected.raw)) return false;
      i++;
    }
  }
  return true;
}

#define SAME_IN_HALVES(left, right, ...)                                                       \
  check(isSameInHalves<Lanes>(left, right,                                                     \
                              []<class L>(const L& a, [[maybe_unused]] const L& b,             \
                                          [[maybe_unused]] L& state) { return __VA_ARGS__; }), \
        #__VA_ARGS__, __FILE__, __LINE__)

template <class Lanes>
void testHalves() {
  using Convert = Narrowing<Lanes>;
  using Halves = typename Convert::Narrow;
  const Words any = wordsBetween(1, UINT16_MAX, 1);
  const Words other = wordsBetween(0, UINT16_MAX, 2);
  SAME_IN_HALVES(any, other, (a + b) ^ (a - b));
  SAME_IN_HALVES(any, other, (a & b) + (a | b));
  SAME_IN_HALVES(any, other, a.atLeast(b) - a.atMost(b));
  SAME_IN_HALVES(any, other, state.butWhere(a.isBelow(b), a));
  SAME_IN_HALVES(any, other, state.butWhere(~(a <= b) | a.equals(b), a));
  SAME_IN_HALVES(any, other, a.floorLog2());
  // Only a tier that indexes in narrow lanes has these.
  constexpr bool kIndexes = requires { &Halves::saturated; };
  if constexpr (kIndexes) SAME_IN_HALVES(any, other, a.before(std::exchange(state, a)));

  const Words words = wordsBetween(0, UINT32_MAX, 3);
  for (size_t first = 0; first < kCount; first++) {
    const auto wordsAt = [&](size_t lane) { return Lanes::load(&words[first + lane]); };
    const auto [low, high] = Convert::split(wordsAt);
    std::array<uint32_t, Halves::kLanes> joined;
    for (const size_t lane : {0U, Lanes::kLanes})
      Convert::join(low, high, lane).store(&joined[lane]);
    CHECK(std::equal(joined.begin(), joined.end(), &words[first]));

    [[maybe_unused]] std::array<uint16_t, Halves::kLanes> saturated;
    std::array<uint16_t, Halves::kLanes> largest;
    std::array<uint16_t, Halves::kLanes> packed;
    Halves running = 7U;
    if constexpr (kIndexes) Convert::saturate(wordsAt).store(saturated.data());
    low.largestAfter(running).store(largest.data());
    uint32_t count = Halves::indexes().storePacked(low.isBelow(high), packed.data());
    uint32_t largestAfter = 7;
    for (size_t lane = Halves::kLanes; lane-- > 0;) {
      const uint32_t word = words[first + lane];
      if constexpr (kIndexes) CHECK(saturated[lane] == std::min<uint32_t>(word, UINT16_MAX));
      CHECK(largest[lane] == largestAfter);
      largestAfter = std::max(largestAfter, lowHalves(word));
      CHECK(lowHalves(word) >= highHalves(word) || (count > 0 && packed[--count] == lane));
    }
    running.store(largest.data());
    CHECK(count == 0 && std::ranges::count(largest, largestAfter) == Halves::kLanes);
  }
}

template <class Cpu>
void testBytes(Random& random) {
  std::array<uint8_t, 512> bytes;
  for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random.byte() << random.below(9));
  const uint8_t* const left = &bytes[random.below(200)];
  const uint8_t* const right = &bytes[random.below(200)];
  uint64_t equal = 0;
  for (size_t i = 0; i < 64; i++) equal |= uint64_t{left[i] == right[i] ? 1U : 0U} << i;
  CHECK(Cpu::compare64(left, right) == equal);
  CHECK(Cpu::compare32(left, right) == static_cast<uint32_t>(equal));
  const uint64_t rises = Cpu::rises64(left);
  for (size_t i = 0; i < 64; i++) CHECK(((rises >> i & 1) != 0) == (left[i] < left[i + 1]));
  const auto placesOf = [&](size_t i) { return std::pair(left + i, right + 3 * i); };
  if constexpr (requires { Cpu::compareFour(placesOf); }) {
    std::array<uint32_t, 4> four;
    Cpu::compareFour(placesOf).store(four.data());
    for (size_t i = 0; i < 4; i++) CHECK(four[i] == Cpu::compare32(left + i, right + 3 * i));
  }

  std::array<uint32_t, 16> widened;
  Cpu::widenSixteen(left, widened.data());
  CHECK(std::equal(widened.begin(), widened.end(), left));

  std::array<uint8_t, 64> copy;
  Cpu::storeBytes(copy.data(), Cpu::template loadBytes<Cpu::kVectorSize>(left));
  CHECK(std::equal(left, left + Cpu::kVectorSize, copy.begin()));
  Cpu::storeBytes(copy.data(), Cpu::template loadBytes<16>(right));
  Cpu::storeBytes(&copy[16], Cpu::template loadBytes<32>(right + 16));
  CHECK(std::equal(right, right + 48, copy.begin()));

  Cpu::storeBytes(copy.data(), Cpu::repeatByte(*right));
  CHECK(std::count(copy.begin(), &copy[32], *right) == 32);

  const size_t period = 2 + random.below(15);
  const size_t length = 1 + random.below(258);
  std::array<uint8_t, 512> changed = bytes;
  Cpu::repeatPeriod(&changed[period], period, length);
  for (size_t i = 0; i < period + length; i++) CHECK(changed[i] == bytes[i % period]);
  CHECK(std::equal(&bytes[period + length + 32], &bytes.back(), &changed[period + length + 32]));
}

template <class Cpu>
void testCountSmaller(Random& random, size_t count) {
  std::vector<int16_t> keys(count + kSlack);
  for (size_t i = 0; i < keys.size(); i++)
    keys[i] = static_cast<int16_t>((random.ofAnyMagnitude(6) << 9) + i);
  std::vector<uint16_t> places(count + kSlack);
  Cpu::countSmaller(keys.data(), count, places.data());
  for (size_t i = 0; i < count; i++) {
    CHECK(places[i] ==
          std::count_if(keys.data(), &keys[count], [&](int16_t key) { return key < keys[i]; }));
  }
}

template <class Cpu>
void testTier() {
  testArithmetic<typename Cpu::Lanes>();
  testPlaces<typename Cpu::Lanes>();
  if constexpr (!Narrowing<typename Cpu::Lanes>::kHalves) testLargestAfter<typename Cpu::Lanes>();
  for (const size_t stride : {4U, 12U, 256U}) testColumns<typename Cpu::Lanes>(stride);
  if constexpr (Narrowing<typename Cpu::Lanes>::kHalves) testHalves<typename Cpu::Lanes>();
  if constexpr (requires { &Cpu::Lanes::exchange; }) {
    for (const uint32_t slots : {1U, 5U, 1000U})
      CHECK(displacedAndLeft<typename Cpu::Lanes>(slots) == displacedAndLeft<ScalarLanes>(slots));
  }
  Random random(7);
  for (int round = 0; round < 3000; round++) testBytes<Cpu>(random);
  for (size_t count = 1; count <= 288; count++) testCountSmaller<Cpu>(random, count);
}

#ifdef QF_X86

// AVX-512's other lane widths have no counterpart but plain numbers: `x` and `y` in lane `i`.
#define EACH_LANE(vector, ...)                                                       \
  for (uint32_t i = 0; i < Wide::kLanes; i++) {                                      \
    std::array<Lane, Wide::kLanes> result;                                           \
    (vector).store(result.data());                                                   \
    [[maybe_unused]] const uint64_t x = left[i], y = right[i];                       \
    check(result[i] == static_cast<Lane>(__VA_ARGS__), #vector, __FILE__, __LINE__); \
  }

template <class Lane>
QF_AVX512 void testWidth(Random& random) {
  using Wide = Vector<Lane>;
  constexpr size_t kBits = 8 * sizeof(Lane);
  std::array<Lane, Wide::kLanes> left;
  std::array<Lane, Wide::kLanes> right;
  for (Lane& lane : left) lane = static_cast<Lane>(random.ofAnyMagnitude(32) * 0x100000001);
  for (Lane& lane : right) lane = static_cast<Lane>(random.ofAnyMagnitude(32));
  const Wide a = Wide::load(left.data());
  const Wide b = Wide::load(right.data());
  const auto count = static_cast<uint32_t>(random.below(80));
  EACH_LANE(a + b, x + y);
  EACH_LANE(a - b, x - y);
  EACH_LANE(a[b], left[y % Wide::kLanes]);
  EACH_LANE(Wide(a.first()), left[0]);
  EACH_LANE(Wide(9).butWhere(a > b, a), x > y ? x : 9);
  EACH_LANE(Wide(9).butWhere(a >= b, a), x >= y ? x : 9);
  EACH_LANE(a.butWhere(Wide::firstLanes(count), b), i < count ? y : x);
  EACH_LANE(a.butWhere(Wide::lanesWithBit(1), b), (i & 2) != 0 ? y : x);
  if constexpr (!Wide::kBytes) {
    EACH_LANE(a << b, y < kBits ? x << y : 0);
    EACH_LANE(a >> b, y < kBits ? x >> y : 0);
  }
  if constexpr (!Wide::kQuads) {
    EACH_LANE(a.atMost(b), std::min(x, y));
    EACH_LANE(a.atLeast(b), std::max(x, y));
    EACH_LANE(a.plusWhere(a.hasAnyOf(b), b), (x & y) != 0 ? x + y : x);
    EACH_LANE(a.packed(Wide::lanesWithBit(0)), i < Wide::kLanes / 2 ? left[2 * i + 1] : x);
  }
  EACH_LANE((VectorPair<Lane>{a, b}[b]),
            ((y & Wide::kLanes) != 0 ? right : left)[y % Wide::kLanes]);
  if constexpr (Wide::kBytes) {
    constexpr auto kTable = tabulate<uint8_t, 256>([](uint32_t i) { return 255 - i; });
    EACH_LANE(lookUp256(kTable.data(), a), 255 - x);
    EACH_LANE(a.minusWhere(topBits(b), b), y >= 128 ? x - y : x);
    EACH_LANE(a.where(topBits(a), b), x >= 128 ? left[y % Wide::kLanes] : y);
    EACH_LANE((Table128{a, a}.where(topBits(a), b)), x >= 128 ? left[y % Wide::kLanes] : y);
  }
  if constexpr (Wide::kWords) {
    std::array<uint8_t, Wide::kLanes> lowBytes;
    storeLowBytes(lowBytes.data(), a);
    EACH_LANE(loadWidened(lowBytes.data()), x % 256);
    EACH_LANE(a * b, x * y);
    EACH_LANE(reversedBits(Wide(1) << (b & 15)), 0x8000U >> y % 16);
  }
}

void testWidths() {
  Random random(8);
  for (int round = 0; round < 200; round++) {
    testWidth<uint8_t>(random);
    testWidth<uint16_t>(random);
    testWidth<uint32_t>(random);
    testWidth<uint64_t>(random);
  }
}

#endif

}  // namespace
}  // namespace quickflate::test

int main() {
  using namespace quickflate;
  using namespace quickflate::test;
  skipWithoutRequestedTier();
#if defined(QF_X86)
  if (activeTier() == Tier::Avx2) testTier<avx2::Avx2Tier>();
  if (activeTier() == Tier::Avx512) {
    testTier<Avx512Tier>();
    testWidths();
  }
#elif defined(QF_ARM64)
  if (activeTier() == Tier::Neon) testTier<neon::NeonTier>();
#endif
#ifdef QF_SSE2
  if (activeTier() == Tier::Portable) testTier<sse2::Sse2Tier>();
#endif
  if (activeTier() == Tier::Portable) testTier<PortableTier>();
  std::printf("%s: its primitives hold\n", nameOf(activeTier()));
}
