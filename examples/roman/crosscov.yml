# Roman numerals in three languages. They agree: remove a guard from one, and see who notices.
version: 1
groups:
  roman:
    common-tests: spec
    implementations:
      python: {path: python, api: roman}
      java: {path: java, language: java, api: Roman}
      perl: {path: perl, language: command, command: [perl, roman.pl]}
