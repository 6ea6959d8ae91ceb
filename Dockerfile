ARG BASE=debian:trixie-slim
FROM ${BASE}

# The default JDK. The newest is there too, for projects whose language level needs it.
ARG JDK=21

# Debian's stable release takes only fixes, so versions are not pinned.
# hadolint ignore=DL3008
RUN apt-get update \
 && apt-get install --yes --no-install-recommends \
      ca-certificates g++ gcc git git-lfs libc6-dev make maven nodejs npm \
      "openjdk-${JDK}-jdk-headless" openjdk-25-jdk-headless python3 python3-dev python3-venv \
 && for tool in java javac jar; do \
      update-alternatives --set "$tool" /usr/lib/jvm/java-"${JDK}"-openjdk-*/bin/"$tool"; \
    done \
 && rm -rf /var/lib/apt/lists/* /usr/lib/jvm/*/jmods /usr/share/doc \
 && useradd --create-home --uid 20000 crosscov

# Builds and tests run as this user. The entry point stays root, as the runner requires.
ENV CROSSCOV_TEST_USER=crosscov \
    PATH=/opt/crosscov/bin:$PATH \
    LANG=C.UTF-8

COPY pyproject.toml README.md LICENSE /tmp/source/
COPY crosscov_ci /tmp/source/crosscov_ci
# With -I, a PYTHONPATH or PYTHONHOME that the runner passes on cannot reach crosscov itself.
RUN python3 -m venv /opt/crosscov \
 && pip install --no-cache-dir "/tmp/source[service]" \
 && pip uninstall --yes pip \
 && sed -i '1s/$/ -I/' /opt/crosscov/bin/crosscov \
 && runuser --user crosscov -- crosscov warm-up \
 && rm -rf /tmp/source

# Not through a shell: dash drops variables such as INPUT_FAIL-ON.
ENTRYPOINT ["/opt/crosscov/bin/crosscov"]
CMD ["ci"]
