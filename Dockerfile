ARG BASE_IMAGE=python:3.11-slim

FROM ${BASE_IMAGE} AS build
COPY . /source
RUN python -m pip wheel --no-cache-dir --no-deps --wheel-dir /wheel /source

FROM ${BASE_IMAGE}
# The libraries first, so that a change to the source does not install them again.
COPY pyproject.toml constraints.txt /tmp/install/
RUN cd /tmp/install \
 && python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
 && python -m pip install --no-cache-dir --constraint constraints.txt --requirement requirements.txt
COPY --from=build /wheel /tmp/install/
RUN python -m pip install --no-cache-dir --no-deps /tmp/install/*.whl

# New volumes take these permissions, which suit whichever user the container is given.
RUN install -d -m 1777 /keys/own /keys/published /out
ENV HOME=/home/stackelgrid PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /scenario
ENTRYPOINT ["stackelgrid"]
