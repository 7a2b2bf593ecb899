# Written by `stackelgrid compose`.
# Run that again after adding a home or naming another series file, and keep changes of
# your own in docker-compose.override.yml.
#
#   docker compose up        # the results appear in ./out
#   docker compose down -v   # also forgets the keys
#
# `up` ends with 0 even after a failed run. This prints the DSO's own exit status:
#
#   docker wait "$(docker compose ps -aq dso)"
#
# Each container makes its own keys on first start, and shows the others only the public ones.

x-image: &image
  image: ${STACKELGRID_IMAGE:-stackelgrid:local}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-agent: &agent
  <<: *image
  user: ${STACKELGRID_USER:-10001:10001}
  environment:
    HOME: /home/stackelgrid
  depends_on:
    prepare:
      condition: service_completed_successfully

services:
  # Docker makes a missing ./out for root. This gives it to you and the DSO, and exits.
  prepare:
    <<: *image
    build:
      context: .
      args:
        BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    network_mode: none
    entrypoint: ["python", "-m", "stackelgrid.container", "share-results", "/scenario/dso.toml"]
    command: []
    volumes:
      - ./out:/out
      - {type: bind, source: "./examples/community/dso.toml", target: "/scenario/dso.toml", read_only: true}

  "dso":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "dso", "--peers", "home-01/home-01", "home-02/home-02", "home-03/home-03", "home-04/home-04", "home-05/home-05", "home-06/home-06", "home-07/home-07", "home-08/home-08", "home-09/home-09", "home-10/home-10", "--"]
    command: dso /scenario/dso.toml --bind tcp://0.0.0.0:5555 --out /out --keys /keys/own --public-keys /keys/own --resume --archive ${STACKELGRID_OPTIONS:-}
    volumes:
      - {type: bind, source: "./examples/community/dso.toml", target: "/scenario/dso.toml", read_only: true}
      - ./out:/out
      - dso-secret:/keys/own
      - dso-public:/keys/published
      - home-01-public:/keys/peers/home-01:ro
      - home-02-public:/keys/peers/home-02:ro
      - home-03-public:/keys/peers/home-03:ro
      - home-04-public:/keys/peers/home-04:ro
      - home-05-public:/keys/peers/home-05:ro
      - home-06-public:/keys/peers/home-06:ro
      - home-07-public:/keys/peers/home-07:ro
      - home-08-public:/keys/peers/home-08:ro
      - home-09-public:/keys/peers/home-09:ro
      - home-10-public:/keys/peers/home-10:ro

  "home-01":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-01", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-01.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-01.toml", target: "/scenario/prosumers/home-01.toml", read_only: true}
      - home-01-secret:/keys/own
      - home-01-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-02":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-02", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-02.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-02.toml", target: "/scenario/prosumers/home-02.toml", read_only: true}
      - home-02-secret:/keys/own
      - home-02-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-03":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-03", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-03.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-03.toml", target: "/scenario/prosumers/home-03.toml", read_only: true}
      - home-03-secret:/keys/own
      - home-03-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-04":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-04", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-04.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-04.toml", target: "/scenario/prosumers/home-04.toml", read_only: true}
      - home-04-secret:/keys/own
      - home-04-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-05":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-05", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-05.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-05.toml", target: "/scenario/prosumers/home-05.toml", read_only: true}
      - home-05-secret:/keys/own
      - home-05-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-06":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-06", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-06.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-06.toml", target: "/scenario/prosumers/home-06.toml", read_only: true}
      - home-06-secret:/keys/own
      - home-06-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-07":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-07", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-07.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-07.toml", target: "/scenario/prosumers/home-07.toml", read_only: true}
      - home-07-secret:/keys/own
      - home-07-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-08":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-08", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-08.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-08.toml", target: "/scenario/prosumers/home-08.toml", read_only: true}
      - home-08-secret:/keys/own
      - home-08-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-09":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-09", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-09.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-09.toml", target: "/scenario/prosumers/home-09.toml", read_only: true}
      - home-09-secret:/keys/own
      - home-09-public:/keys/published
      - dso-public:/keys/peers/dso:ro

  "home-10":
    <<: *agent
    entrypoint: ["python", "-m", "stackelgrid.container", "agent", "--own", "home-10", "--peers", "dso/dso", "--"]
    command: "prosumer /scenario/prosumers/home-10.toml --connect tcp://dso:5555 --keys /keys/own ${STACKELGRID_HOME_OPTIONS:-}"
    volumes:
      - {type: bind, source: "./examples/community/prosumers/home-10.toml", target: "/scenario/prosumers/home-10.toml", read_only: true}
      - home-10-secret:/keys/own
      - home-10-public:/keys/published
      - dso-public:/keys/peers/dso:ro

networks:
  default:
    internal: true

volumes:
  dso-secret:
  dso-public:
  home-01-secret:
  home-01-public:
  home-02-secret:
  home-02-public:
  home-03-secret:
  home-03-public:
  home-04-secret:
  home-04-public:
  home-05-secret:
  home-05-public:
  home-06-secret:
  home-06-public:
  home-07-secret:
  home-07-public:
  home-08-secret:
  home-08-public:
  home-09-secret:
  home-09-public:
  home-10-secret:
  home-10-public:
