# NOT YET RUN. It would build and test the C library and the Python package on each system itself.
# What has been run is in doc/install.md.
name: native (not yet run)

on: [push, pull_request, workflow_dispatch]

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, compiler: gcc }
          - { os: ubuntu-24.04-arm, compiler: gcc }
          - { os: macos-latest, compiler: clang }
          - { os: macos-latest, compiler: clang, flags: "-DCMAKE_OSX_ARCHITECTURES='x86_64;arm64'" }
          - { os: windows-latest, compiler: clang } # MSVC lacks the vector extensions
          - { os: windows-latest, compiler: clang-cl }
    runs-on: ${{ matrix.os }}
    env:
      CC: ${{ matrix.compiler }}
      CMAKE_GENERATOR: Ninja
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: pip install ninja pytest opencv-python-headless
      - run: cmake -B build -DDISFLOW_OPENCV=OFF ${{ matrix.flags }}
      - run: cmake --build build --parallel
      - run: ctest --test-dir build --output-on-failure
      - run: pip install ".[dask]"
      - run: pytest -rs test/python --ignore test/python/test_batch.py --ignore test/python/command --ignore test/python/test_inputs.py
      - if: runner.os != 'Windows' # those tests send POSIX signals
        run: pytest -rs test/python/test_batch.py
