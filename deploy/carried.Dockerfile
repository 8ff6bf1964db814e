# Carries the nashmesh that wrote this folder, with the libraries it ran on, so nothing is compiled or installed.
ARG BASE=debian:bookworm-slim

FROM ${BASE}
COPY nashmesh/ /opt/nashmesh/
RUN chmod +x /opt/nashmesh/lib/* \
 && printf '#!/bin/sh\nL=/opt/nashmesh/lib\nexec $L/nashmesh --library-path $L $L/program "$@"\n' >/usr/bin/nashmesh \
 && chmod 755 /usr/bin/nashmesh \
 && sh /opt/nashmesh/container.sh furnish
USER 10001:10001
ENTRYPOINT ["sh", "/opt/nashmesh/container.sh"]
