version: 1
groups:
  flight:
    api: flight
    reference: reference
    discover: versions/*
    augment:
      generator: inputs.py:make
      precondition: inputs.py:valid
