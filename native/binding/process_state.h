// What all loads of the package in a process share, on whichever thread.
#pragma once

#include "session/engines.h"

namespace quickflate::binding {

// Found out once, as that reads several files.
unsigned processorsAtStart();

// The first call sizes the pool: to `threadLimit`, or by the processors if that is zero.
Engines& processEngines(unsigned threadLimit);

}  // namespace quickflate::binding
