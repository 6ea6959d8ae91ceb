version: 1
groups:
  semver:
    language: java
    api: org.example.semver.Versions
    common-tests: spec
    implementations:
      strict: {path: strict} # Maven, with JUnit 6
      tokens: # A plain folder, with JUnit 4 and an instance method
        path: tokens
        api: tokens.VersionOrder
        names: {compare: order}
      compact: {path: compact, api: Semver} # One class in the default package
