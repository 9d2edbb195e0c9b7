# The README's commands on each system, with the oldest and the newest supported Python.
name: systems

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  EVFLEX_OFFLINE: "1" # the book's own workflow tries the downloads
  PIP_ONLY_BINARY: ":all:" # the runners have compilers, and a reader's machine may not

jobs:
  with-make:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, ubuntu-latest]
        python: ["3.11", "3.14"]
        exclude:
          - { system: ubuntu-latest, python: "3.11" } # the book's own workflow
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: make book
      - run: .venv/bin/evflex report tests/invented.csv --out "${{ runner.temp }}/my report"
      - run: make test

  windows:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    runs-on: windows-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m venv .venv
      - run: .venv\Scripts\python -m pip install --constraint constraints.txt --editable ".[test]"
      - run: .venv\Scripts\evflex book
      - run: .venv\Scripts\evflex report tests\invented.csv --out "${{ runner.temp }}\my report"
      - run: .venv\Scripts\pytest --numprocesses 2 --dist loadscope -m "not slow"
