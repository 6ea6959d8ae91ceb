name: crosscov on the host
description: crosscov without its container, for projects that need their own JDK, Python, Node or services.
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
    value: ${{ steps.crosscov.outputs.verdict }}
  new-findings:
    description: The number of new findings.
    value: ${{ steps.crosscov.outputs.new-findings }}
  new-failures:
    description: The number of newly failing tests.
    value: ${{ steps.crosscov.outputs.new-failures }}
  alerts:
    description: The number of new findings of missing functionality.
    value: ${{ steps.crosscov.outputs.alerts }}
  known-findings:
    description: The number of findings that the base has too.
    value: ${{ steps.crosscov.outputs.known-findings }}
  fixed-findings:
    description: The number of the base's findings whose tests now pass.
    value: ${{ steps.crosscov.outputs.fixed-findings }}
  compared:
    description: The number of cross tests that were compared.
    value: ${{ steps.crosscov.outputs.compared }}
  not-compared:
    description: The number of cross tests that were private, skipped or flaky.
    value: ${{ steps.crosscov.outputs.not-compared }}
  report:
    description: The path of report.json.
    value: ${{ steps.crosscov.outputs.report }}
runs:
  using: composite
  steps:
    - id: found
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/find-python"
    - id: installed
      if: steps.found.outputs.python == ''
      uses: actions/setup-python@v6
      with:
        python-version: "3.13"
        update-environment: false
    - id: crosscov
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/run"
      env:
        CROSSCOV_HOST_PYTHON: ${{ steps.found.outputs.python || steps.installed.outputs.python-path }}
        CROSSCOV_DEFAULT_PYTHON: ${{ steps.found.outputs.older-python }}
        CROSSCOV_ACTION_REPOSITORY: ${{ github.action_repository }}
        CROSSCOV_ACTION_REF: ${{ github.action_ref }}
        INPUT_MANIFEST: ${{ inputs.manifest }}
        INPUT_GITHUB_TOKEN: ${{ inputs.github-token }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_OUT: ${{ inputs.out }}
        INPUT_JOBS: ${{ inputs.jobs }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_CHECK: ${{ inputs.check }}
        INPUT_PUBLISH: ${{ inputs.publish }}
        INPUT_CACHE: ${{ inputs.cache }}
        INPUT_AUGMENT: ${{ inputs.augment }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_MERGE: ${{ inputs.merge }}
