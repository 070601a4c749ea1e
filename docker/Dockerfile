# From the top of a checkout: docker build -f docker/Dockerfile -t buffquill .
ARG BASE=debian:12-slim

FROM $BASE AS build
WORKDIR /build/buffquill
COPY debian/control debian/
RUN apt-get update && apt-get build-dep -y --no-install-recommends .
COPY . .
RUN dpkg-buildpackage --build=binary --no-sign && dpkg-deb --extract ../buffquill_*.deb /package \
    && dpkg-shlibdeps -O /package/usr/bin/buffquill | sed 's/^shlibs:Depends=//' > /depends

# The broker of compose.cluster.yaml: the version that the tests run.
FROM $BASE AS broker
RUN apt-get update && apt-get install -y --no-install-recommends nats-server \
    && apt-get clean && rm -rf /var/lib/apt/lists/* && install -d -o 4222 -g 4222 -m 700 /data
USER 4222:4222
VOLUME /data
ENTRYPOINT ["nats-server"]

FROM $BASE
COPY --from=build /depends /tmp/
RUN apt-get update \
    && apt-get satisfy -y --no-install-recommends "$(cat /tmp/depends)" ca-certificates curl tzdata \
    && apt-get clean && rm -rf /var/lib/apt/lists/* /tmp/depends \
    && useradd --uid 8420 --no-create-home --shell /usr/sbin/nologin buffquill \
    && install -d -o buffquill -g buffquill -m 700 /data
COPY --from=build /package/usr/bin/buffquill /usr/bin/

USER 8420:8420
# The client commands look for data/admin.token.
WORKDIR /
ENV BUFFQUILL_DATA=/data BUFFQUILL_LISTEN=0.0.0.0:8420
VOLUME /data
EXPOSE 8420
HEALTHCHECK CMD ["sh", "-c", "curl -fsS --noproxy '*' http://127.0.0.1:${BUFFQUILL_LISTEN##*:}/health"]
ENTRYPOINT ["buffquill"]
CMD ["serve"]
