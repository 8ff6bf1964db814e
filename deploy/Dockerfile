# Builds nashmesh from the checkout. Where no registry can be reached, scripts/make-base-image makes the base.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY scripts/install-packages scripts/packages.txt scripts/
RUN bash scripts/install-packages build
COPY . .
RUN cmake -B /build -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -DNASHMESH_TESTS=OFF \
 && cmake --build /build --parallel "$(nproc)" --target package \
 && mv /build/nashmesh_*.deb /nashmesh.deb \
 && rm -r /build

FROM ${BASE}
COPY --from=build /nashmesh.deb /tmp/
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends /tmp/nashmesh.deb >/dev/null \
 && apt-get clean \
 && rm -r /tmp/nashmesh.deb /var/lib/apt/lists/*
COPY deploy/container.sh deploy/supervise.sh /opt/nashmesh/
RUN sh /opt/nashmesh/container.sh furnish
USER 10001:10001
ENTRYPOINT ["sh", "/opt/nashmesh/container.sh"]
