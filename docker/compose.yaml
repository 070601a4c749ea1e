# docker compose -f docker/compose.yaml up --build
#
# The name goes before that of the volume. Without one, Compose takes the folder's, and would share
# the volume with any other project that has a docker/ folder.
name: buffquill

services:
  buffquill:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    ports:
      - "127.0.0.1:8420:8420"
    volumes:
      - data:/data
    environment:
      # Only a new store takes it. If it is empty, a random one goes in /data/admin.token.
      BUFFQUILL_ADMIN_TOKEN: ${BUFFQUILL_ADMIN_TOKEN:-}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 90s
    restart: unless-stopped

volumes:
  data:
