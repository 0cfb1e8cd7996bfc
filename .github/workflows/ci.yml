name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Debian 12, because a newer C library would raise what the prebuilds need.
  glibc:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with: { name: prebuilds-glibc, path: prebuilds, if-no-files-found: error }

  # Through `docker run`, because actions cannot run inside Alpine on arm64.
  musl:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: |
          docker run --rm -v "$PWD:/quickflate" -w /quickflate node:22-alpine sh -ec '
            apk add --no-cache bash binutils cmake g++ git gzip make python3
            git config --global --add safe.directory /quickflate
            npm ci
            npm test
            npm run prebuild
            npm run test:package'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-musl-${{ matrix.runner }}
          path: prebuilds
          if-no-files-found: error

  macos-and-windows:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel, windows-2022, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      - run: npm test
      - run: npm run prebuild
      - run: npm run test:package
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-${{ matrix.runner }}
          path: prebuilds
          if-no-files-found: error

  pack:
    needs: [glibc, musl, macos-and-windows]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci --ignore-scripts
      - uses: actions/download-artifact@v4
        with: { pattern: prebuilds-*, path: prebuilds, merge-multiple: true }
      - run: node scripts/check-prebuilds.mjs --release
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with: { name: package, path: quickflate-*.tgz, if-no-files-found: error }
