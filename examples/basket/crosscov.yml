# A shopping basket in Python and in Java. Each port's own tests run on the other, with their
# objects, callbacks, constants and errors. Remove a check from one, and the other's tests notice.
version: 1
groups:
  basket:
    implementations:
      python: {path: python, api: basket}
      java: {path: java, language: java, api: shop}
