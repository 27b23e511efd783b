# See docs/install.md. The runtime's glibc must be no older than the builder's.
ARG BUILD_IMAGE=golang:1.26-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
# Packages and modules come first, so that a change to the code keeps their layers.
COPY Makefile ./
COPY scripts/install-packages scripts/
RUN scripts/install-packages make && make deps
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN make bundle BUNDLE=/opt/msgfem VERSION="${VERSION}"

FROM build AS build-bench
RUN make bundle-bench BUNDLE=/opt/msgfem

FROM ${RUNTIME_IMAGE} AS runtime
RUN useradd --uid 1000 --user-group --home-dir /data --no-create-home msgfem \
	&& install -d -o msgfem -g msgfem /data
COPY --from=build /opt/msgfem /opt/msgfem
ENV PATH=/opt/msgfem/bin:/usr/local/bin:/usr/bin:/bin
USER 1000:1000
WORKDIR /data

FROM runtime AS bench
COPY --from=build-bench /opt/msgfem/bin/msgfem-bench /opt/msgfem/bin/
# A flag that is given again overrides these.
ENTRYPOINT ["msgfem-bench", "-test.run=^$", "-test.bench=.", "-test.short"]
CMD []

# The last stage is the default target.
FROM runtime AS msgfem
LABEL org.opencontainers.image.title="msgfem" \
	org.opencontainers.image.description="Multiscale solver for -div(A grad u) = f. Bound by the GPL: see /opt/msgfem/licences/README"
ENTRYPOINT ["msgfem"]
CMD ["--help"]
