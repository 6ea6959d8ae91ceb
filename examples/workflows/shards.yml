name: crosscov
on:
  pull_request:
permissions:
  contents: read
jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        number: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: OWNER/crosscov@REF
        with:
          shard: ${{ matrix.number }}/${{ strategy.job-total }}
      - uses: actions/upload-artifact@v4 # On GitHub Enterprise Server, v3.
        with:
          name: crosscov-shard-${{ matrix.number }}
          path: crosscov-report
  verdict:
    needs: shard
    if: ${{ !cancelled() }} # A skipped job would count as a pass.
    runs-on: ubuntu-latest
    permissions:
      pull-requests: write
    steps:
      - uses: actions/download-artifact@v5 # On GitHub Enterprise Server, v3 without `pattern`.
        continue-on-error: true # The next step then says which shard is missing.
        with:
          pattern: crosscov-shard-*
          path: shards
      - uses: OWNER/crosscov@REF
        with:
          merge: shards
