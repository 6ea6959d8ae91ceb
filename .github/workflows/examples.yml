# The action on its own examples, each of which has one sibling that forgot something.
name: Examples
on:
  pull_request:
permissions:
  contents: read
jobs:
  example:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        example: [duration, semver]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - id: crosscov
        uses: ./ # zizmor: ignore[self-repository]
        with:
          manifest: examples/${{ matrix.example }}/crosscov.yml
          base: none
          fail-on: never
          comment: false
      - run: test "$ALERTS" = 1
        env:
          ALERTS: ${{ steps.crosscov.outputs.alerts }}
