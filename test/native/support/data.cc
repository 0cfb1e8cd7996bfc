#include "native/support/data.h"

namespace quickflate::test {

void appendStretch(Buffer& data, Stretch kind, size_t size, uint16_t shape) {
  Random random(shape);
  size_t at = data.size();
  const size_t end = at + size;
  data.resize(end);
  uint8_t* const bytes = data.data();
  const auto generate = [&](size_t count, auto next) {
    for (const size_t stop = std::min(end, at + count); at < stop; at++) bytes[at] = next();
  };
  const auto noise = [&](size_t count) { generate(count, [&] { return random.byte(); }); };
  const auto copy = [&](size_t count, size_t distance) {
    distance = std::min(distance, at);
    generate(count, [&] { return bytes[at - distance]; });
  };

  while (at < end) {
    switch (kind) {
      case Stretch::Noise:
        noise(size);
        break;
      case Stretch::Periodic:
        noise(1 + shape % 40);
        copy(size, 1 + shape % 40);
        break;
      case Stretch::Echo:
        copy(size, size_t{1} + shape);
        break;
      case Stretch::Words: {
        Random word(random.ofAnyMagnitude(1 + shape % 12));
        generate(2 + word.below(9), [&] { return static_cast<uint8_t>('a' + word.below(26)); });
        generate(1, [] { return uint8_t{' '}; });
        break;
      }
      case Stretch::Skewed:
        // Each symbol is half as likely as the last, which makes for the longest codes.
        generate(size, [&] {
          const int rank = std::countr_zero(random.below(1 << 20) | 1 << 20);
          return static_cast<uint8_t>(rank + 21 * random.below(1 + shape % 12));
        });
        break;
      case Stretch::FewSymbols:
        generate(size, [&] { return static_cast<uint8_t>(random.below(2 + shape % 64)); });
        break;
      case Stretch::Spliced:
        noise(random.ofAnyMagnitude(shape % 12));
        copy(3 + random.ofAnyMagnitude(shape / 12 % 11), 1 + random.ofAnyMagnitude(16));
        break;
      case Stretch::Edited:
        copy(1 + random.ofAnyMagnitude(2 + shape % 9), size_t{1} + shape / 2);
        noise(1);
        break;
      case Stretch::Overlapping: {
        // The pieces of a string, each sharing its end with the next, and then the whole string.
        Buffer whole(8 + random.below(40));
        for (uint8_t& byte : whole) byte = random.byte();
        const size_t length = 3 + random.below(1 + shape % 9);
        for (size_t first = 0; first < whole.size(); first += 1 + random.below(length)) {
          generate(std::min(length, whole.size() - first),
                   [&, i = first]() mutable { return whole[i++]; });
          noise(1);
        }
        generate(whole.size(), [&, i = size_t{0}]() mutable { return whole[i++]; });
        break;
      }
      case Stretch::Counters:
        generate(size,
                 [&] { return static_cast<uint8_t>(at / 4 * (1 + shape % 50) >> at % 4 * 8); });
        break;
      case Stretch::Pixels:
        generate(1 + shape % 4, [&] { return static_cast<uint8_t>(random.below(2 + shape % 7)); });
        copy(random.ofAnyMagnitude(12), 1 + shape % 4);
        break;
    }
  }
}

Buffer mixedData(size_t size, uint64_t seed) {
  Random random(seed);
  Buffer data;
  while (data.size() < size) {
    const auto kind = static_cast<Stretch>(random.below(kStretchKinds));
    const size_t length = std::min(size - data.size(), 1 + random.below(size / 3 + 1));
    appendStretch(data, kind, length, static_cast<uint16_t>(random.below(1 << 16)));
  }
  return data;
}

}  // namespace quickflate::test
