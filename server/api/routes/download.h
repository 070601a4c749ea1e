/* download.h: answers with the bytes of a binary value, or with the range of them that is asked. */
#pragma once
#include "server/api/etag.h"

/* A long reply is streamed, and holds no snapshot meanwhile: this closes the request's view. */
enum bq_status download_begin(struct request *request, struct view *view, struct binary binary,
                              struct etag etag);
