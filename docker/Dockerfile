# From the repository's root: docker build -f docker/Dockerfile .
FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/alertnet \
    && /opt/alertnet/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.12-slim
COPY --from=build /opt/alertnet /opt/alertnet
RUN useradd --system --create-home alertnet
USER alertnet
ENV PATH=/opt/alertnet/bin:$PATH
CMD ["alertnet", "serve", "--host", "0.0.0.0"]
