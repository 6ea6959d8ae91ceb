version: 1
groups:
  duration:
    language: python
    api: duration
    common-tests: spec
    implementations:
      alpha: {path: alpha}
      beta:
        path: beta
        api: timespan
        names: {parse: from_text, render: to_text}
        tests: checks
      gamma: {path: gamma}
