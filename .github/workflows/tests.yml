name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        id: python
        with:
          python-version: "3.12"
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-pandoc@v2
      # GGIR is among the suggested packages, so it comes from CRAN.
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: local::.
      - if: runner.os == 'macOS'
        run: brew install libomp
      - run: python -m pip install --editable ".[dev,r,deep,boost,cluster]"
      - name: Python tests
        run: python -m pytest -q -n auto --dist loadfile
        env:
          OMP_NUM_THREADS: 1
      - name: R tests
        if: ${{ !cancelled() }}
        shell: Rscript {0}
        run: |
          library(GGIR)
          testthat::test_dir("tests/testthat", package = "ggirsleepclass", load_package = "installed")
        env:
          RETICULATE_PYTHON: ${{ steps.python.outputs.python-path }}
