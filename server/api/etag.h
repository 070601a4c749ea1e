/* etag.h: entity tags, and the conditional headers that name them (RFC 9110, section 13). */
#pragma once
#include "server/api/request.h"

/* A digest of paths and values alone, so it tells nothing about what its holder cannot read.
 * A zeroed one stands for a resource that does not exist. */
struct etag {
    uint64_t digest;
    bool exists;
};

/* Takes in what an object has under one tag. The tags must come in order of path. */
void etag_add(struct etag *etag, const struct tag *tag, struct values values);

/* Adds the header, if the resource exists. */
void etag_send(struct reply *reply, struct etag etag);

bool request_is_conditional(const struct request *request);

/* These two apply If-Match and If-None-Match, and fail with BQ_PRECONDITION_FAILED. For a read it
 * also sends the ETag, and sets the status to 304 if the client's copy is current. */
enum bq_status etag_check_write(struct request *request, struct etag current);
enum bq_status etag_check_read(struct request *request, struct etag current);

/* False if an If-Range header names another version, so that the client needs the whole. */
bool etag_allows_range(const struct request *request, struct etag current);
