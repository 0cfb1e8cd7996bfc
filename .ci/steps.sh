# What .ci/run and .ci/release share. They source it.
set -euo pipefail

# Usage: install_packages NAME... On Debian.
install_packages() {
  dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | awk '$0 != "installed" { exit 1 }' && return
  [[ $* != *:arm64* ]] || dpkg --add-architecture arm64
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# For the build and the tests, and for the sanitizers and fuzzers.
test_packages=(g++ make cmake python3 gzip pigz zopfli gztool tabix zlib1g-dev git strace)
test_packages+=(clang libclang-rt-dev llvm ninja-build)

# Much of the testing keeps only one processor busy, so a step that it does not need runs beside it.
background_log=$(mktemp)
background=
abandon_background() {
  if [ -n "$background" ]; then
    kill -- "-$background" 2> /dev/null || true
    echo '== The end of the log of the step in the background'
    tail -n 40 "$background_log"
  fi
  rm -f "$background_log"
}
trap abandon_background EXIT
start_in_background() {
  # Job control gives it a process group, by which a failure here ends all of it.
  set -m
  nice "$@" < /dev/null > "$background_log" 2>&1 &
  background=$!
  set +m
}
finish_background() {
  local status=0
  wait "$background" || status=$?
  background=
  cat "$background_log"
  return $status
}
heading() { echo "== $1, at $SECONDS seconds"; }
