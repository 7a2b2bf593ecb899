# Written by `stackelgrid compose --swarm`.
# It needs keys, the image on every node, and for each service a node that is labelled for it:
#
#   stackelgrid keys ./examples/community
#   docker node update --label-add stackelgrid.dso=true NODE
#   docker stack deploy --compose-file stack.yml tariff
#
# The results appear in the volume tariff_results, on the DSO's node.
version: "3.8"

x-agent: &agent
  image: ${STACKELGRID_IMAGE:-stackelgrid:local}
  cap_drop: [ALL]
  environment:
    HOME: /home/stackelgrid

x-restart: &restart
  condition: on-failure
  delay: 2s
  max_attempts: 5

services:
  "dso":
    <<: *agent
    command: dso /scenario/dso.toml --bind tcp://0.0.0.0:5555 --out /out --keys /run/secrets --join-deadline 600 --resume --archive ${STACKELGRID_OPTIONS:-}
    configs:
      - {source: file-1, target: "/scenario/dso.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-1, target: "dso.key_secret", uid: "10001", gid: "10001", mode: 0400}
    volumes:
      - results:/out
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.dso == true]

  "home-01":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-01.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-2, target: "/scenario/prosumers/home-01.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-2, target: "home-01.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-01 == true]

  "home-02":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-02.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-3, target: "/scenario/prosumers/home-02.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-4, target: "home-02.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-02 == true]

  "home-03":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-03.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-4, target: "/scenario/prosumers/home-03.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-5, target: "home-03.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-03 == true]

  "home-04":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-04.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-5, target: "/scenario/prosumers/home-04.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-6, target: "home-04.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-04 == true]

  "home-05":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-05.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-6, target: "/scenario/prosumers/home-05.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-7, target: "home-05.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-05 == true]

  "home-06":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-06.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-7, target: "/scenario/prosumers/home-06.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-8, target: "home-06.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-06 == true]

  "home-07":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-07.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-8, target: "/scenario/prosumers/home-07.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-9, target: "home-07.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-07 == true]

  "home-08":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-08.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-9, target: "/scenario/prosumers/home-08.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-10, target: "home-08.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-08 == true]

  "home-09":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-09.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-10, target: "/scenario/prosumers/home-09.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-11, target: "home-09.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-09 == true]

  "home-10":
    <<: *agent
    command: "prosumer /scenario/prosumers/home-10.toml --connect tcp://dso:5555 --keys /run/secrets --patience 600"
    configs:
      - {source: file-11, target: "/scenario/prosumers/home-10.toml", uid: "10001", gid: "10001", mode: 0400}
    secrets:
      - {source: key-12, target: "home-10.key_secret", uid: "10001", gid: "10001", mode: 0400}
      - {source: key-3, target: "dso.key", uid: "10001", gid: "10001", mode: 0400}
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.labels.stackelgrid.home-10 == true]

volumes:
  results:

configs:
  file-1: {file: "./examples/community/dso.toml"}
  file-2: {file: "./examples/community/prosumers/home-01.toml"}
  file-3: {file: "./examples/community/prosumers/home-02.toml"}
  file-4: {file: "./examples/community/prosumers/home-03.toml"}
  file-5: {file: "./examples/community/prosumers/home-04.toml"}
  file-6: {file: "./examples/community/prosumers/home-05.toml"}
  file-7: {file: "./examples/community/prosumers/home-06.toml"}
  file-8: {file: "./examples/community/prosumers/home-07.toml"}
  file-9: {file: "./examples/community/prosumers/home-08.toml"}
  file-10: {file: "./examples/community/prosumers/home-09.toml"}
  file-11: {file: "./examples/community/prosumers/home-10.toml"}

secrets:
  key-1: {file: "./examples/community/keys/dso.key_secret"}
  key-2: {file: "./examples/community/keys/home-01.key_secret"}
  key-3: {file: "./examples/community/keys/dso.key"}
  key-4: {file: "./examples/community/keys/home-02.key_secret"}
  key-5: {file: "./examples/community/keys/home-03.key_secret"}
  key-6: {file: "./examples/community/keys/home-04.key_secret"}
  key-7: {file: "./examples/community/keys/home-05.key_secret"}
  key-8: {file: "./examples/community/keys/home-06.key_secret"}
  key-9: {file: "./examples/community/keys/home-07.key_secret"}
  key-10: {file: "./examples/community/keys/home-08.key_secret"}
  key-11: {file: "./examples/community/keys/home-09.key_secret"}
  key-12: {file: "./examples/community/keys/home-10.key_secret"}
