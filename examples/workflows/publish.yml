# Has write access, so it checks nothing out and treats the report as data.
name: crosscov comment
on: # zizmor: ignore[dangerous-triggers]
  workflow_run:
    workflows: [crosscov]
    types: [completed]
permissions: {}
jobs:
  publish:
    if: github.event.workflow_run.conclusion != 'skipped'
    runs-on: ubuntu-latest
    permissions:
      actions: read
      pull-requests: write
    steps:
      # `gh` works on GitHub Enterprise Server too, where actions/download-artifact cannot do this.
      - run: gh run download "$RUN" --repo "$REPOSITORY" --name crosscov-report --dir report
        continue-on-error: true # With no report, the next step replaces an earlier green comment.
        env:
          RUN: ${{ github.event.workflow_run.id }}
          REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
          GH_ENTERPRISE_TOKEN: ${{ github.token }}
      - uses: OWNER/crosscov@REF
        with:
          publish: report
