// A program that links failing_allocator.cc gets an operator new that counts and can fail.
#pragma once

#include <cstdint>

namespace quickflate::test {

// Lets `count` more allocations succeed and fails the next, and all after it if `staysOut`.
void failAllocationAfter(int64_t count, bool staysOut);
// Ends that, and tells whether any has failed.
bool stopFailingAllocations();
int64_t liveAllocations();

}  // namespace quickflate::test
