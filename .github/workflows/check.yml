# Verifies the specs on every push. To use it in another repository, install tiedgen from its
# git URL in place of `.`, and name your own specs.
name: check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    container: debian:13 # has a tested Coq and Iris as packages
    env:
      TIEDGEN_CACHE: /tmp/tiedgen-cache
    steps:
      - name: Install Coq and Iris
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git python3-venv coq libcoq-iris
      - uses: actions/checkout@v4
      - name: Install tiedgen
        run: |
          python3 -m venv /opt/tiedgen
          /opt/tiedgen/bin/pip install .
          echo /opt/tiedgen/bin >> "$GITHUB_PATH"
      # The cache is addressed by content, so the most recent one is always safe to start from.
      - uses: actions/cache@v4
        with:
          path: /tmp/tiedgen-cache
          key: tiedgen-${{ github.sha }}
          restore-keys: tiedgen-
      - name: Check the specs
        run: gen check specs/*.yaml --html report.html --junit report.xml
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: report
          path: |
            report.html
            report.xml

  # Containers stand in for the systems that `make test-debian13` and `make test-rocq9` set up.
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {debian: "12", targets: test}
          - {debian: "13", targets: verify examples test-coq}
          - {debian: unstable, targets: verify examples test-coq}
    runs-on: ubuntu-latest
    container: debian:${{ matrix.debian }}
    continue-on-error: ${{ matrix.debian == 'unstable' }} # its Rocq changes without notice
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
      - run: make ${{ matrix.targets }}
