// libdeflate or ISA-L behind the protocol of worker.mjs, for one-shot calls. Contexts and output
// buffers are reused, which is how these libraries are at their best.
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>

#include <chrono>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <functional>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

namespace {

using Bytes = std::vector<uint8_t>;
// Returns how much of the output it filled. A failure shows when the outputs are verified.
using Codec = std::function<size_t(Bytes& input, Bytes& output)>;

Codec libdeflate(bool compresses, int level) {
  if (compresses) {
    const std::shared_ptr<libdeflate_compressor> state(libdeflate_alloc_compressor(level),
                                                       libdeflate_free_compressor);
    return [state](Bytes& input, Bytes& output) {
      return libdeflate_gzip_compress(state.get(), input.data(), input.size(), output.data(),
                                      output.size());
    };
  }
  const std::shared_ptr<libdeflate_decompressor> state(libdeflate_alloc_decompressor(),
                                                       libdeflate_free_decompressor);
  return [state](Bytes& input, Bytes& output) {
    size_t size = 0;
    libdeflate_gzip_decompress(state.get(), input.data(), input.size(), output.data(),
                               output.size(), &size);
    return size;
  };
}

template <class State>
void attach(State& state, Bytes& input, Bytes& output) {
  state.next_in = input.data();
  state.avail_in = static_cast<uint32_t>(input.size());
  state.next_out = output.data();
  state.avail_out = static_cast<uint32_t>(output.size());
}

// ISA-L has levels 0 to 3: ours from 1 to 3 become its 1, and so on.
Codec isal(bool compresses, int level) {
  if (compresses) {
    return [level, state = std::make_shared<isal_zstream>(),
            scratch = Bytes(ISAL_DEF_LVL3_DEFAULT)](Bytes& input, Bytes& output) mutable {
      isal_deflate_stateless_init(state.get());
      attach(*state, input, output);
      state->gzip_flag = IGZIP_GZIP;
      state->level = static_cast<uint32_t>(level + 2) / 3;
      state->level_buf = scratch.data();
      state->level_buf_size = static_cast<uint32_t>(scratch.size());
      isal_deflate_stateless(state.get());
      return size_t{state->total_out};
    };
  }
  return [state = std::make_shared<inflate_state>()](Bytes& input, Bytes& output) {
    isal_inflate_init(state.get());
    attach(*state, input, output);
    state->crc_flag = ISAL_GZIP;
    isal_inflate_stateless(state.get());
    return size_t{state->total_out};
  };
}

struct Job {
  Bytes input;
  Bytes output;
};

std::vector<Job> load(const Codec& codec, bool compresses) {
  std::ifstream inputs("inputs", std::ios::binary);
  std::ofstream outputs("outputs", std::ios::binary);
  std::vector<Job> jobs;
  for (uint32_t size = 0; inputs.read(reinterpret_cast<char*>(&size), sizeof size).good();) {
    Job& job = jobs.emplace_back(Job{Bytes(size), {}});
    inputs.read(reinterpret_cast<char*>(job.input.data()), size);
    if (!compresses) std::memcpy(&size, &job.input[size - sizeof size], sizeof size);
    job.output.resize(size + size / 8 + 1024);
    size = static_cast<uint32_t>(codec(job.input, job.output));
    outputs.write(reinterpret_cast<char*>(&size), sizeof size);
    outputs.write(reinterpret_cast<char*>(job.output.data()), size);
  }
  return jobs;
}

double millisecondsPerPass(const Codec& codec, std::vector<Job>& jobs, double duration) {
  const auto start = std::chrono::steady_clock::now();
  for (int passes = 1;; passes++) {
    for (Job& job : jobs) codec(job.input, job.output);
    const std::chrono::duration<double, std::milli> taken =
        std::chrono::steady_clock::now() - start;
    if (taken.count() >= duration) return taken.count() / passes;
  }
}

}  // namespace

int main(int argc, char** argv) {
  const auto makeCodec = argc > 1 && std::strcmp(argv[1], "isal") == 0 ? isal : libdeflate;
  Codec codec;
  std::vector<Job> jobs;
  for (std::string command; (std::cin >> command).good();) {
    double answer = 0;
    if (command == "load") {
      std::string api;
      std::string op;
      int level = 0;
      std::cin >> api >> op >> level;
      codec = makeCodec(op == "gzip", level);
      jobs = load(codec, op == "gzip");
    } else {
      double duration = 0;
      std::cin >> duration;
      answer = millisecondsPerPass(codec, jobs, duration);
    }
    std::cout << answer << '\n' << std::flush;
  }
}
