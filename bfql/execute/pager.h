/* pager.h: a plan's matches in order, a page at a time. Lives as long as its view. */
#pragma once
#include "bfql/execute/order.h"
#include "bfql/plan/plan.h"

enum { PAGE_MAX_OBJECTS = 100000 };

struct pager;

struct page {
    const object_number *objects; /* They last until the next page. */
    size_t count;
    bool more;
};

/* The order must outlive it. A cursor without `data` starts at the beginning. */
enum bq_status pager_open(struct plan *plan, const struct order *order, struct slice cursor,
                          struct pager **out);

/* The next `limit` matches, which is at least 1. */
enum bq_status pager_next(struct pager *pager, size_t limit, struct page *out);

/* Appends the cursor for what follows a page that has `more`. */
enum bq_status pager_cursor(struct pager *pager, struct buffer *out);
