# With publish.yml, this also comments on pull requests from forks.
name: crosscov
on:
  pull_request:
  push:
    branches: [main] # For the service's history and badge.
permissions:
  contents: read
jobs:
  crosscov:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: OWNER/crosscov@REF
        with:
          comment: false
      - uses: actions/upload-artifact@v4 # On GitHub Enterprise Server, v3.
        if: ${{ !cancelled() }}
        with:
          name: crosscov-report
          path: crosscov-report
