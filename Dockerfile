FROM python:3.11-slim AS base
# The search is compiled for any processor of the image's architecture, not for the build host's.
ENV PATH=/opt/ranslice/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY app app
COPY examples examples
COPY migrations migrations
RUN python -m venv /opt/ranslice \
    && /opt/ranslice/bin/pip install --no-cache-dir --constraint constraints.txt .
# Away from the sources, so that it is the installed package that gets compiled.
WORKDIR /opt/ranslice
RUN python -m app.embedding.warmup

FROM base
RUN useradd --uid 10001 --user-group --no-create-home ranslice \
    && install --directory --owner ranslice --group ranslice /data
COPY --from=build /opt/ranslice /opt/ranslice
# Nothing but /data and /tmp is written to.
ENV RANSLICE_DATABASE_URL=sqlite:////data/ranslice.db \
    XDG_CACHE_HOME=/tmp/cache
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["ranslice"]
CMD ["serve", "--host", "0.0.0.0"]
