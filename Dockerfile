FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/auricle \
    && /opt/auricle/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[hospital]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home auricle && install -d -o auricle -m 700 /data
COPY --from=build /opt/auricle /opt/auricle
ENV PATH=/opt/auricle/bin:$PATH AURICLE_DATA_DIR=/data AURICLE_HOST=0.0.0.0 PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["auricle"]
CMD ["serve"]
