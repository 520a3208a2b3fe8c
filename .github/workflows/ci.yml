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
      - uses: actions/checkout@v7
      # The runner's user owns the checkout, and the container runs as root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  # These have no Redis and no software WebGPU driver, so the tests that need those are skipped.
  other-systems:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    defaults:
      run:
        shell: bash
    env:
      NX_NO_CLOUD: true
      ONNXRUNTIME_NODE_INSTALL: skip
      ORT_DISABLE_TELEMETRY: 1
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - run: npm ci --include=dev
      # With CI set, a test that lacks a program fails instead.
      - run: env -u CI npm test

  workflows:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: docker://rhysd/actionlint:1.7.12
