name: check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  # What users install: the tarball with its crates vendored.
  tarball:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::jsonlite
      - run: bash tools/release.sh
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: .build/compmix_*.tar.gz
          include-hidden-files: true

  check:
    needs: tarball
    name: ${{ matrix.os }}, R ${{ matrix.r }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, r: release, rust: stable }
          - { os: ubuntu-latest, r: devel, rust: stable }
          - { os: ubuntu-latest, r: "4.2", rust: "1.75" }
          - { os: macos-latest, r: release, rust: stable }
          - { os: windows-latest, r: release, rust: stable }
    steps:
      - uses: actions/checkout@v4
      - run: rustup default ${{ matrix.rust }}
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check
      - uses: actions/download-artifact@v4
        with:
          name: tarball
          path: .build
      - shell: Rscript {0}
        env:
          CARGO_NET_OFFLINE: true
          _R_CHECK_CRAN_INCOMING_: false
        run: |
          tarball <- Sys.glob(".build/compmix_*.tar.gz")
          rcmdcheck::rcmdcheck(tarball, args = c("--as-cran", "--no-manual"), error_on = "warning")
