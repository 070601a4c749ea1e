# BUFFQUILL_ADMIN_TOKEN=… docker compose -f docker/compose.cluster.yaml up --build
#
# Three nodes, on the ports 8421 to 8423, and three brokers, which only they can reach.
# On one machine this is a try-out: docs/cluster.md has the settings for production.
name: buffquill-cluster

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-broker: &broker
  <<: *confined
  build: {context: .., dockerfile: docker/Dockerfile, target: broker}
  networks: [brokers]
  entrypoint:
    - nats-server
    - --jetstream
    - --store_dir=/data
    - --cluster_name=buffquill
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://broker-1:6222,nats://broker-2:6222,nats://broker-3:6222

x-node: &node
  <<: *confined
  build: {context: .., dockerfile: docker/Dockerfile}
  networks: [default, brokers]
  depends_on: [broker-1, broker-2, broker-3]
  stop_grace_period: 90s
  environment:
    BUFFQUILL_CLUSTER: nats://broker-1:4222,nats://broker-2:4222,nats://broker-3:4222
    BUFFQUILL_ADMIN_TOKEN: ${BUFFQUILL_ADMIN_TOKEN:?choose the token of the user admin}

services:
  broker-1: {<<: *broker, command: [--name=broker-1], volumes: ["broker-1:/data"]}
  broker-2: {<<: *broker, command: [--name=broker-2], volumes: ["broker-2:/data"]}
  broker-3: {<<: *broker, command: [--name=broker-3], volumes: ["broker-3:/data"]}
  node-1: {<<: *node, ports: ["127.0.0.1:8421:8420"], volumes: ["node-1:/data"]}
  node-2: {<<: *node, ports: ["127.0.0.1:8422:8420"], volumes: ["node-2:/data"]}
  node-3: {<<: *node, ports: ["127.0.0.1:8423:8420"], volumes: ["node-3:/data"]}

networks:
  brokers: {internal: true}

volumes:
  broker-1:
  broker-2:
  broker-3:
  node-1:
  node-2:
  node-3:
