// Instruction sets are enabled for single functions, never for files, so that no shared inline
// function can be compiled with instructions that the processor lacks.
#pragma once

#if defined(_MSC_VER) && !defined(__clang__)
#define QF_TARGET(features)
#define QF_FLATTEN
#else
#define QF_TARGET(features) __attribute__((target(features)))
// Pulls the generic loops into a tier's function, where they are compiled for that tier.
#define QF_FLATTEN __attribute__((flatten))
#endif
