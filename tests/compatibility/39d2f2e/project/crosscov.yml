version: 1
groups:
  fare:
    api: fare
    common-tests: spec
    implementations:
      old: {path: old}
      new: {path: new, names: {price: cost}}
      port: {path: port, language: java, api: Fare}
      web: {path: web, language: javascript, api: fare.js}
    augment: {functions: [price, pay], ranges: {price: [[5, 99], [-2, 9]], pay: [[0, 99]], Card: [[0, 99]]}}
    accepted:
      - {target: new, tests: "*test_group*", reason: group fares come later}
      - {target: old, lacks: round, reason: "it was there before"}
      - {target: new, suite: old, tests: ["tests/test_fare.py::test_infant"], reason: "it was there before"}
      - {target: new, lacks: round, reason: "it was there before"}
      - {target: port, lacks: round, reason: "it was there before"}
