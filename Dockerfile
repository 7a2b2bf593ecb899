ARG BASE_IMAGE=python:3.11-slim
FROM ${BASE_IMAGE}

ENTRYPOINT ["stackelgrid"]

COPY . /source
# New volumes take these folders' permissions, which suit whichever user the container is given.
RUN install -d -m 1777 /keys/own /keys/published /out \
 && python -m pip install --no-cache-dir --constraint /source/constraints.txt /source

USER 10001:10001
