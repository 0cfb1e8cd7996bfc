// Runs a fuzz target without coverage, for where libFuzzer is not to be had: on its seeds, and then
// on random changes to them. Usage: TARGET SECONDS SEED_FILE...
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>

#include "native/support/data.h"
#include "native/support/skip.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

int main(int argc, char** argv) {
  using namespace quickflate::test;
  using Clock = std::chrono::steady_clock;
  if (argc < 3) return 2;
  skipWithoutRequestedTier();
  std::vector<Buffer> seeds;
  for (const char* name : std::span(argv + 2, argv + argc)) {
    std::ifstream file(name, std::ios::binary);
    seeds.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
  }
  const auto end = Clock::now() + std::chrono::seconds(std::strtol(argv[1], nullptr, 10));
  // Seeded, so that a finding repeats.
  Random random(1);
  size_t runs = 0;
  for (; Clock::now() < end; runs++) {
    Buffer input = seeds[random.below(seeds.size())];
    for (size_t changes = random.ofAnyMagnitude(5); changes > 0 && !input.empty(); changes--) {
      input[random.below(input.size())] ^= static_cast<uint8_t>(1 + random.ofAnyMagnitude(8));
    }
    LLVMFuzzerTestOneInput(input.data(), input.size());
  }
  std::printf("%zu runs on %s\n", runs, nameOf(quickflate::activeTier()));
}
