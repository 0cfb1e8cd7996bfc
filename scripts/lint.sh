#!/usr/bin/env bash
# Formatters, linters and the type checker. Needs clang-format and clang-tidy.
set -euo pipefail
cd "$(dirname "$0")/.."

npx prettier --check .
npx eslint .
npx tsc --noEmit

sources() { git ls-files --cached --others --exclude-standard -- "$@"; }
sources '*.cc' '*.h' | xargs clang-format --dry-run --Werror

node scripts/check-layers.mjs
# The flags are those that clangd finds in compile_flags.txt.
sources '*.cc' | xargs -P "$(getconf _NPROCESSORS_ONLN)" -n 1 clang-tidy --quiet -p .
