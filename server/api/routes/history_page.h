/* history_page.h: the paging of history: `limit`, and the cursors in `after` and `next`. */
#pragma once
#include "server/api/request.h"

/* The last item of a page. It names things as the caller knows them, since numbers would count
 * hidden tags and objects. */
struct history_place {
    uint64_t revision; /* 0 on a first page. */
    struct slice path;
    struct slice id;
};

struct history_page {
    struct request *request;
    struct view *view;
    struct slice listing; /* Tells its cursors from others: an id, or a text that cannot be one. */
    uint64_t room;        /* For more items. */
    struct history_place last;
    bool more;
};

/* Reads the parameters; `last` is then where the page before ended. */
enum bq_status history_page_open(struct request *request, struct view *view, struct slice listing,
                                 struct history_page *out);

/* Asked for each item that exists, before it is written. A page of long values ends early. */
bool history_page_takes(struct history_page *page);

/* Ends the array of items, and the reply. */
enum bq_status history_page_close(struct history_page *page);

enum bq_status history_page_refuse_cursor(struct history_page *page);

/* Reads the {revision} of a route. One that is yet to come is BQ_NOT_FOUND. */
enum bq_status revision_in_path(struct request *request, struct view *view, uint64_t *out);
