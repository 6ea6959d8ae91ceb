name: crosscov
description: Run each implementation's tests on its siblings, and comment on the pull request.
branding:
  icon: grid
  color: purple
inputs:
  manifest:
    description: The manifest, relative to the workspace.
    default: crosscov.yml
  github-token:
    description: Writes the comment, and fetches the base commit.
    default: ${{ github.token }}
  fail-on:
    description: new, any, missing-functionality or never. By default, the manifest's.
    required: false
  base:
    description: A git ref, an earlier report, or none. By default, the event's base commit.
    required: false
  out:
    description: The folder for the report.
    default: crosscov-report
  jobs:
    description: Cells at a time. By default, one for each core.
    required: false
  comment:
    description: Whether to keep a comment on the pull request.
    default: "true"
  check:
    description: "Whether to add a check run, which needs `checks: write`."
    default: "false"
  publish:
    description: A report to post, instead of running anything. For pull requests from forks.
    required: false
  cache:
    description: A folder for results, to keep with actions/cache; or false, to use no cache at all.
    required: false
  augment:
    description: Seconds in which to generate cases before the matrix, for this run alone. Off by default.
    required: false
  shard:
    description: K/N, to measure one of N parts into `out` and publish nothing.
    required: false
  merge:
    description: A folder of shards to join and publish, instead of running anything.
    required: false
outputs:
  verdict:
    description: pass, fail or error.
  new-findings:
    description: The number of new findings.
  new-failures:
    description: The number of newly failing tests.
  alerts:
    description: The number of new findings of missing functionality.
  known-findings:
    description: The number of findings that the base has too.
  fixed-findings:
    description: The number of the base's findings whose tests now pass.
  compared:
    description: The number of cross tests that were compared.
  not-compared:
    description: The number of cross tests that were private, skipped or flaky.
  report:
    description: The path of report.json.
runs:
  using: docker
  image: Dockerfile
