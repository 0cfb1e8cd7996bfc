#!/usr/bin/env bash
# Formatters, linters and the type checker. Needs clang-format and clang-tidy.
set -euo pipefail
cd "$(dirname "$0")/.."

npx prettier --check .
npx eslint .
npx tsc --noEmit

sources() { git ls-files --cached --others --exclude-standard -- "$@"; }
sources '*.cc' '*.h' | xargs clang-format --dry-run --Werror

node_headers=$(node -p "require('node-api-headers').include_dir")
sources '*.cc' | xargs -P "$(getconf _NPROCESSORS_ONLN)" -I{} clang-tidy --quiet {} -- \
  -std=c++20 -Wall -Wextra -I"$PWD/native" -I"$PWD/test" -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS \
  -isystem node_modules/node-addon-api -isystem "$node_headers"
