name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Makes all eight binaries. The later jobs test and pack these very files.
  build:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$PWD"
      - uses: mamba-org/setup-micromamba@v3
      - run: .ci/run
      - run: .ci/release
      - uses: actions/upload-artifact@v6
        with: { name: prebuilds, path: prebuilds, if-no-files-found: error }

  runners:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        runner:
          [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2022, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with: { node-version: 24 }
      - uses: actions/download-artifact@v7
        with: { name: prebuilds, path: prebuilds }
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y strace
      - run: npm ci --ignore-scripts
      - run: npm test
        env: { QUICKFLATE_TEST_PREBUILD: '1' }

  # Through `docker run`, because actions cannot run inside Alpine on arm64.
  alpine:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with: { name: prebuilds, path: prebuilds }
      - run: |
          docker run --rm -e QUICKFLATE_TEST_PREBUILD=1 -v "$PWD:/quickflate" -w /quickflate node:24-alpine sh -ec '
            apk add --no-cache bash gcc git gzip musl-dev python3 strace
            npm ci --ignore-scripts
            npm test'

  pack:
    needs: [runners, alpine]
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with: { name: prebuilds, path: prebuilds }
      - run: apt-get update && apt-get install -y llvm
      - run: npm ci
      - run: node scripts/prebuild/check.mjs
      - run: npm pack
      - uses: actions/upload-artifact@v6
        with: { name: package, path: quickflate-*.tgz, if-no-files-found: error }
