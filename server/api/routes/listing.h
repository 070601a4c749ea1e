/* listing.h: `limit`, `after` and `prefix`, on the listings of tags, namespaces and users.
 * A page's cursor is just its last name. */
#pragma once
#include "server/api/request.h"
#include "storage/name_range.h"

struct listing {
    struct request *request;
    struct name_range range; /* What to fetch: one more than a page, to see if another follows. */
    bool is_paged;
    size_t taken;
    struct slice last;
    bool more;
};

/* Reads the parameters, and starts the reply, whose array has that name. */
enum bq_status listing_open(struct request *request, const char *name, struct listing *out);

/* Asked for each item of the range, before it is written. The name must last until the close. */
bool listing_takes(struct listing *listing, struct slice name);

enum bq_status listing_close(struct listing *listing);

/* A parameter that is a name or a part of one, in the form that names are stored in. */
enum bq_status request_name(struct request *request, const char *parameter, struct slice *out);
