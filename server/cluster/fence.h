/* fence.h: lets a background thread put an empty entry on the stream, by way of the writer. */
#pragma once
#include "server/cluster/health.h"

/* Gives the entry's position. By then the store has every change that comes before it. */
enum bq_status fence_stream(struct health *health, struct stream_position *out, struct error *err);
