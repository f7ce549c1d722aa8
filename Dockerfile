FROM python:3.11-slim AS build
# "[cluster]" adds Dask.
ARG EXTRAS=""
WORKDIR /source
COPY . .
RUN python -m venv /opt/venv \
    && /opt/venv/bin/python -m pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS}"

FROM python:3.11-slim
COPY --from=build /opt/venv /opt/venv
ENV PATH="/opt/venv/bin:${PATH}" PYTHONUNBUFFERED=1
RUN useradd --uid 10001 --create-home pricer
USER 10001
WORKDIR /home/pricer
EXPOSE 8000
# To change the port, set CREDIT_PRICER_PORT: the health check reads it too.
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s \
    CMD ["python", "-m", "app.container"]
CMD ["credit-pricer", "serve", "--host", "0.0.0.0"]
