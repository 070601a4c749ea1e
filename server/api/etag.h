/* etag.h: entity tags, and the conditional headers that name them (RFC 9110, section 13). */
#pragma once
#include "server/api/request.h"

/* A digest of what the caller can read, so it tells nothing about what they cannot.
 * A zeroed one stands for a resource that does not exist. */
struct etag {
    uint64_t digest;
    bool exists;

    /* A digest of the figures that a write to this URL does not set, such as a tag's count, or 0.
     * A read compares it too, so that a cached copy is never stale. A write does not, or a busy
     * tag could never be edited with If-Match. */
    uint64_t figures;
};

/* The ETag of a resource whose JSON is `settings` and then `figures`, which may be empty. */
struct etag etag_of_json(struct slice settings, struct slice figures);

/* Takes in what an object has under one tag. The tags must come in order of path. */
void etag_add(struct etag *etag, const struct tag *tag, struct values values);

/* Adds the header, if the resource exists. */
void etag_send(struct reply *reply, struct etag etag);

bool request_is_conditional(const struct request *request);

/* These two apply If-Match and If-None-Match, and fail with BQ_PRECONDITION_FAILED. For a read it
 * also sends the ETag, and sets the status to 304 if the client's copy is current. */
enum bq_status etag_check_write(struct request *request, struct etag current);
enum bq_status etag_check_read(struct request *request, struct etag current);

/* Like etag_check_write, for a write that destroys what the figures count: they must match too. */
enum bq_status etag_check_removal(struct request *request, struct etag current);

/* For a route without an ETag. Refuses a condition that the client may be relying on. */
enum bq_status etag_refuse_conditions(struct request *request, bool writes);

/* False if an If-Range header names another version, so that the client needs the whole. */
bool etag_allows_range(const struct request *request, struct etag current);
