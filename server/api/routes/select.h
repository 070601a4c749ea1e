/* select.h: a request to /v1/select, once its fields have been read and checked. */
#pragma once
#include "bfql/dialects/tableql/query.h"
#include "bfql/execute/pager.h"
#include "bfql/execute/selection.h"
#include "server/formats/where_json.h"
#include "server/formats/fields.h"

#define SELECT_FIELDS WHERE_FIELDS ",select,order_by,limit,after,count,facets,explain,format,guard"

enum select_format { SELECT_JSON, SELECT_NDJSON, SELECT_CSV };

struct select {
    struct request *request;
    struct view *view;
    enum select_format format;
    int64_t limit; /* -1 where none was given. */
    bool count;
    bool guard;
    struct slice_list facets;

    struct selection *selection;
    struct plan plan;
    struct tableql_reading *tableql; /* NULL for BFQL. */
    struct order order;
    struct pager *pager;
};

/* select_json.c and select_stream.c */
enum bq_status select_reply_json(struct select *select);
enum bq_status select_reply_stream(struct select *select);
