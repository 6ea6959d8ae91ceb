rules:
  unpinned-uses:
    config:
      policies:
        "actions/*": ref-pin
        "OWNER/*": ref-pin
        "*": hash-pin
