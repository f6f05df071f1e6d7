# From the top of the repository: docker build --file deploy/Dockerfile --tag weir:0.1.0 .

# Both stages are on one Debian release, so that the binary finds the glibc it was linked with.
FROM rust:1.95-slim-trixie AS build
WORKDIR /build
COPY Cargo.toml Cargo.lock LICENSE README.md ./
COPY policies policies
COPY src src
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/build/target,sharing=locked \
    cargo build --release --locked \
    && install -D --strip target/release/weir /out/weir \
    && mkdir /out/data

FROM gcr.io/distroless/cc-debian13:nonroot
COPY --from=build /out/weir /usr/local/bin/weir
COPY --from=build /build/LICENSE /usr/share/doc/weir/LICENSE
COPY --from=build --chown=65532:65532 /out/data /data
ENV WEIR_LISTEN=0.0.0.0:8080 \
    WEIR_ADMIN_LISTEN=0.0.0.0:8081 \
    WEIR_DATABASE=sqlite:///data/weir.db
# A number, or Kubernetes cannot tell that it is not root.
USER 65532:65532
WORKDIR /data
VOLUME /data
# Not the admin port, which `docker run --publish-all` would open to the network.
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/weir"]
CMD ["serve"]
