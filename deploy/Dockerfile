# Any Debian 12 will do. To freeze the base too, end BASE with @sha256:DIGEST.
ARG BASE=debian:12.15-slim

FROM ${BASE} AS system
# Debian withdraws a package's version at each security update, so only the release is pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates libaravis-0.8-0 libusb-1.0-0 python3 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && groupadd --gid 10001 slantpath \
    && useradd --no-log-init --uid 10001 --gid 10001 --home-dir /tmp --no-create-home \
        --shell /usr/sbin/nologin slantpath \
    && install -d -o 10001 -g 0 -m 775 /var/lib/slantpath

FROM system AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m venv /opt/slantpath
# For a proxy with a certificate authority of its own.
ARG PIP_CERT=/etc/ssl/certs/ca-certificates.crt
WORKDIR /source
COPY requirements/run.txt .
# pip compiles the bytecode, which a read-only root could not store later.
# seabreeze has no wheel for Arm. Slantpath uses only its Python half, so every platform takes that
# from the wheel for x86-64.
ARG PACKAGES=/opt/slantpath/lib/python3.11/site-packages
RUN sed -i -e '/^seabreeze==/,/[^\\]$/{w seabreeze.txt' -e 'd}' run.txt \
    && /opt/slantpath/bin/pip install --no-cache-dir --compile --require-hashes \
        --only-binary :all: --requirement run.txt \
    && /opt/slantpath/bin/pip install --no-cache-dir --compile --require-hashes --no-deps \
        --platform manylinux_2_28_x86_64 --target "$PACKAGES" --requirement seabreeze.txt \
    && rm -r "$PACKAGES/seabreeze/cseabreeze" "$PACKAGES/seabreeze.libs" "${PACKAGES:?}/bin"
COPY pyproject.toml README.md ./
COPY protos/slantpath protos/slantpath
COPY services services
RUN /opt/slantpath/bin/pip install --no-cache-dir --compile --no-deps --no-build-isolation . \
    && /opt/slantpath/bin/pip uninstall --yes editables hatchling setuptools pip

FROM system
LABEL org.opencontainers.image.title="Slantpath" org.opencontainers.image.version="0.2.0"
# A new Compose volume takes its owner from the folder that it covers, so nothing needs root.
RUN install -d -o 10001 -g 10001 /etc/slantpath /mnt/authority /mnt/grafana /mnt/influxdb
COPY --from=build /opt/slantpath /opt/slantpath
# OpenShift runs it as a user that /etc/passwd lacks, in group 0.
ENV PATH=/opt/slantpath/bin:/usr/local/bin:/usr/bin:/bin \
    HOME=/tmp \
    LOGNAME=slantpath \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/slantpath
ENTRYPOINT ["slantpath"]
CMD ["--help"]
