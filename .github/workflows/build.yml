name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run

  bundle:
    needs: check
    strategy:
      fail-fast: false
      matrix:
        # A Linux bundle runs on systems at least as new as the one that built it.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sh packaging/bundle.sh
        env:
          PYTHON: python
      - uses: actions/upload-artifact@v4
        with:
          name: wearwise-${{ runner.os }}
          path: |
            dist/wearwise-*.tar.gz
            dist/wearwise-*.zip
          if-no-files-found: error
