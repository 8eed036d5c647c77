FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -rf /source \
    && useradd --system --create-home --home-dir /data ercotmis

USER ercotmis
ENV ERCOTMIS_HOME=/data PYTHONUNBUFFERED=1
EXPOSE 8000
ENTRYPOINT ["ercotmis"]
CMD ["process", "web", "--bind=0.0.0.0:8000"]
