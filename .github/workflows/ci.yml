name: CI

on:
  pull_request:
  # release.yml calls it for each push to main.
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    # Debian 12, with git and Python 3.11. Ubuntu's own chromium is a snap, which .ci/system-packages cannot use.
    container:
      image: node:${{ matrix.node }}-bookworm
      # Chromium needs more shared memory than Docker's 64 MB, and tests that kill processes need them reaped.
      options: --shm-size=2g --init
    steps:
      - uses: actions/checkout@v4
      # The runner's user owns the checkout, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
