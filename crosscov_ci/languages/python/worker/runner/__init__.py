"""The pytest plugins that run one suite on one target."""
