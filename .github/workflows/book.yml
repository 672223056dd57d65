name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install
        run: make .venv/installed-test
      - id: recordings
        uses: actions/cache/restore@v5
        with:
          path: ~/.cache/eegdyn
          key: recordings-${{ hashFiles('lib/eegdyn/datasets/registry.txt') }}
      # This fails if a recording cannot be had, so a simulated book is never published.
      - name: Fetch the recordings
        run: .venv/bin/eegdyn fetch
      # Saved here, and not at the end of the job, so that a failed test costs no second download.
      - uses: actions/cache/save@v5
        if: steps.recordings.outputs.cache-hit != 'true'
        with:
          path: ~/.cache/eegdyn
          key: ${{ steps.recordings.outputs.cache-primary-key }}
      - name: Test, execute and build
        run: make test
      - uses: actions/upload-pages-artifact@v5
        if: matrix.python == '3.11'
        with:
          path: _build/html

  deploy:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      # The notebooks install this tag, so a book without it, or with other code, would mislead.
      - name: Check that the library is its tagged release
        run: bash .github/check-tag.sh
      - id: deployment
        uses: actions/deploy-pages@v5
