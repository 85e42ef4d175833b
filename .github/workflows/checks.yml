# This has not run on GitHub yet. The make targets that it calls are tested on Debian.
name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make ${{ matrix.targets }}, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", targets: lint docs test-manual }
          - { python: "3.11", targets: test-oldest }
          - { python: "3.11", targets: test test-slow }
          - { python: "3.13", targets: test test-slow }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: envs/*.txt
      - uses: actions/cache@v4
        with:
          path: .test-files
          key: files-${{ hashFiles('resources/datasets.yaml', 'tests/support/format_files.tsv') }}
      - name: Install Graphviz for the manual, and R and LibreOffice to check the exported models
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends graphviz libreoffice-calc-nogui \
            r-base-core r-cran-data.table r-cran-matrix
      - run: make test-files
      - run: make ${{ matrix.targets }} CORES=4

  slurm-and-conda:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Slurm, and keep it on loopback
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends munge slurm-wlm
          sudo hostname localhost
      - uses: mamba-org/setup-micromamba@v2
      - run: micromamba create --yes --prefix "$PWD/.venv-conda" --channel conda-forge conda
      - name: make test-slurm test-conda
        run: sudo env PATH="$PWD/.venv-conda/condabin:$PATH" make test-slurm test-conda
