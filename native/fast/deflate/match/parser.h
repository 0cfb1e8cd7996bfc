// Turns input into tokens.
//
// A parser that searches where its last match ended waits on loads and mispredicts its branches.
// This one first finds all the matches in a batch and then picks among them. Each stage is a loop
// over a list, nearly free of branches, and most of them work on a vector of entries at a time.
#pragma once

#include "fast/deflate/match/appraiser.h"
#include "fast/deflate/match/chooser.h"
#include "fast/deflate/match/deepener.h"
#include "fast/deflate/match/indexer.h"
#include "fast/deflate/match/leaper.h"
#include "fast/deflate/match/measurer.h"
#include "fast/deflate/match/token_maker.h"

namespace quickflate::fast {
namespace stage {

template <class Cpu>
QF_INLINE uint32_t index(const Batch& batch, ParseJob& job, bool isHistory) {
  if (job.plan.keyLengths[kLeapKeys] > 0) return leap<Cpu>(batch, job);
  return Indexer<Cpu>(batch, job, isHistory).run();
}

template <class Cpu>
QF_INLINE uint32_t measure(const Batch& batch, ParseJob& job, uint32_t count) {
  return MatchMeasurer<Cpu>(batch, *job.lists).run(count);
}

template <class Cpu>
QF_INLINE Tally choose(const Batch& batch, ParseJob& job, uint32_t count) {
  const uint32_t position = job.position - job.begin;
  count = job.plan.measuresAll ? MatchChooser<Cpu, 5>(batch, *job.lists, count).run(position)
                               : MatchChooser<Cpu, 3>(batch, *job.lists, count).run(position);
  return appraise<typename Cpu::Lanes>(batch, *job.lists, count, position);
}

template <class Cpu>
QF_INLINE uint32_t deepen(const Batch& batch, ParseJob& job, uint32_t count) {
  return Deepener<Cpu>(batch, job).run(count, job.position - job.begin);
}

template <class Cpu>
QF_INLINE uint32_t makeTokens(const Batch& batch, ParseJob& job, uint32_t count) {
  return TokenMaker<Cpu>(batch, job, count).run(job.position - job.begin);
}

// Each stage is a function of its own, so that it has all the registers.
template <class Cpu, auto Stage, class Argument>
QF_INLINE auto run(const Batch& batch, ParseJob& job, Argument argument) {
  return Cpu::template run<Stage, const Batch&, ParseJob&>(batch, job, argument);
}

}  // namespace stage

// Parses the batch that starts at `job.begin`.
template <class Cpu>
Tally parse(ParseJob& job) {
  using namespace stage;
  const Batch batch(job, job.begin);
  const uint32_t candidates = run<Cpu, stage::index<Cpu>>(batch, job, false);
  Tally tally = run<Cpu, choose<Cpu>>(batch, job, run<Cpu, measure<Cpu>>(batch, job, candidates));
  if (job.plan.depth > 0) {
    const uint32_t price = tally.price;
    tally = run<Cpu, choose<Cpu>>(batch, job, run<Cpu, deepen<Cpu>>(batch, job, tally.matches));
    tally.savedByDepth = price - std::min(price, tally.price);
  }
  job.position = job.begin + run<Cpu, makeTokens<Cpu>>(batch, job, tally.matches);
  QF_ASSERT(job.position >= job.begin + batch.size && job.position <= job.dataEnd);
  return tally;
}

// Indexes the job's range as history for what follows.
template <class Cpu>
void insertPositions(ParseJob job) {
  for (; job.begin < job.stop; job.begin += job.plan.size)
    stage::run<Cpu, stage::index<Cpu>>(Batch(job, job.begin), job, true);
}

}  // namespace quickflate::fast
