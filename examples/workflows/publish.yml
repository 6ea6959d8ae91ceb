# Has write access, so it checks nothing out and treats the report as data.
name: crosscov comment
on: # zizmor: ignore[dangerous-triggers]
  workflow_run:
    workflows: [crosscov]
    types: [completed]
permissions: {}
jobs:
  publish:
    runs-on: ubuntu-latest
    permissions:
      actions: read
      pull-requests: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: crosscov-report
          path: report
          run-id: ${{ github.event.workflow_run.id }}
          github-token: ${{ github.token }}
      - uses: OWNER/crosscov@REF
        with:
          publish: report
