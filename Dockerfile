FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w -X main.release=$VERSION" -o /out/riskgate ./cmd/riskgate && mkdir /out/data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/riskgate /riskgate
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
ENV RISKGATE_LISTEN=0.0.0.0:8484 RISKGATE_DATA=/data
VOLUME /data
EXPOSE 8484
ENTRYPOINT ["/riskgate"]
CMD ["serve"]
