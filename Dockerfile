FROM debian:trixie-slim

RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates git python3 python3-venv \
 && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /tmp/crosscov/
COPY crosscov_ci /tmp/crosscov/crosscov_ci
RUN python3 -m venv /opt/crosscov \
 && /opt/crosscov/bin/pip install --no-cache-dir /tmp/crosscov \
 && rm -rf /tmp/crosscov

# Not through a shell: dash drops variables such as INPUT_FAIL-ON.
ENTRYPOINT ["/opt/crosscov/bin/crosscov"]
CMD ["ci"]
