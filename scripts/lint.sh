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
tidy() { xargs -P "$(getconf _NPROCESSORS_ONLN)" -n 1 clang-tidy --quiet -p . 2> /dev/null; }
# Each file spends most of its time on the same headers, so the addon's are checked as one text. They
# are not included, as some checks look only at the main file.
joined=build-lint/joined.cc
mkdir -p build-lint
xargs cat < native/sources.txt > $joined
if ! { echo $joined && sources '*.cc' ':!native'; } | tidy; then
  echo "Where a message names $joined, run clang-tidy -p . on the file that has that line." >&2
  exit 1
fi
