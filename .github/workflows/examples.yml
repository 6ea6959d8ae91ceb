# The action on its own examples, in which siblings forgot something.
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
        include:
          - {example: duration, alerts: 1}
          - {example: semver, alerts: 1}
          - {example: slug, alerts: 3}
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
      - run: test "$ALERTS" = "$EXPECTED"
        env:
          EXPECTED: ${{ matrix.alerts }}
          ALERTS: ${{ steps.crosscov.outputs.alerts }}
