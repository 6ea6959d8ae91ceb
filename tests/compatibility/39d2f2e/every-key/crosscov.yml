version: 1
fail-on: missing-functionality
timeout: 12
reruns: 1
trials: 20
gates: {min-statements: 50%, min-branches: 40, max-drop: 2.5, min-compared: 80}
groups:
  fare:
    language: python
    api: fare
    common-tests: [../project/spec]
    discover: ../project/n*
    requirements: [six, "junit:junit:4.13.2"]
    python: "3.11"
    java-options: [-Xmx2g, -Dfare.zone=1]
    compare: [error, output]
    timeout: 7
    reruns: 0
    trials: 5
    reference: old
    gates: {min-branches: 45}
    augment:
      functions: [price, "round_*"]
      ranges:
        price: [[0, 120], null]
      nulls: true
      generator: ../project/new/fare.py:echo
      precondition: ../project/old/fare.py:echo
      language-limits: true
    accepted:
      - {target: new, suite: old, tests: ["*test_group*"], reason: group fares come later}
      - {target: "*", lacks: "Card.*", reason: cards are optional}
    implementations:
      old:
        path: ../project/old
        api: fare
        tests: [tests]
        private-tests: "*test_infant"
        names: {cost: price}
        adapter: ../project/new/fare.py
        reverse-adapter: ../project/new/fare.py
        env: {FARE_ZONE: "1"}
        working-directory: ../project
        without: [fare_speedups]
        requirements: []
        python: 3.10
      upstream: {git: "https://git.example.org/fare.git", ref: 1.10, path: src}
      jar: {language: java, artifact: "org.example:fare:1.0", api: org.example.Fare}
      box: {language: command, command: [perl, fare.pl]}
      shell: {command: sh -c 'exec ./fare'}
      web: {language: javascript, path: ../project/web, api: fare.js, test-command: node --test}
