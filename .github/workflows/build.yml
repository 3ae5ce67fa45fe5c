name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  # It does not hold up a release: the tests have been run on Windows' Python only under wine.
  check-windows:
    runs-on: windows-2025
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: packaging\check.cmd
        shell: cmd
        env:
          PYTHON: python

  linux:
    needs: check
    runs-on: ubuntu-24.04
    # A bundle runs on systems at least as new as the one that built it; this has glibc 2.34.
    container: almalinux:9
    env:
      PYTHON: python3.11
      # The build fails if any file of the bundle needs a newer glibc.
      WEARWISE_RELEASE: "1"
    steps:
      - run: dnf install -y epel-release
      - run: >-
          dnf install -y git findutils binutils python3.11 python3.11-pip poppler-utils
          xorg-x11-server-Xvfb xorg-x11-xauth /usr/bin/xwininfo dejavu-sans-fonts
          mesa-libEGL mesa-libGL dbus-libs fontconfig glib2 libxkbcommon-x11 libX11-xcb
          xcb-util xcb-util-cursor xcb-util-image xcb-util-keysyms xcb-util-renderutil xcb-util-wm
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "*"
      - run: sh packaging/bundle.sh
      - run: sh packaging/try-install.sh
      - uses: actions/upload-artifact@v6
        with:
          name: linux
          path: |
            dist/wearwise-*.tar.gz
            dist/wearwise-*.whl
          if-no-files-found: error

  windows:
    needs: check
    runs-on: windows-2025
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: packaging\bundle.cmd
        shell: cmd
        env:
          PYTHON: python
      - run: choco install nsis --yes --no-progress
      - run: .venv\Scripts\python packaging\installer.py
      - run: .venv\Scripts\python packaging\try_installer.py
      - uses: actions/upload-artifact@v6
        with:
          name: windows
          path: |
            dist/wearwise-*.zip
            dist/wearwise-*-setup.exe
          if-no-files-found: error

  macos:
    needs: check
    runs-on: macos-15
    # Nobody has tried it. Its bundle is published only if it passes the smoke test.
    continue-on-error: true
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: sh packaging/bundle.sh
      - uses: actions/upload-artifact@v6
        with:
          name: macos
          path: dist/wearwise-*.tar.gz
          if-no-files-found: error

  publish:
    if: github.ref_type == 'tag'
    needs: [linux, windows, macos]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - name: The tag names the version that was built
        run: test -f "wearwise-${GITHUB_REF_NAME#v}-setup.exe"
      - run: sha256sum wearwise-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes wearwise-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
