#include "bfql/dialects/tableql/warnings.h"

static bool is_query_mistake(enum bq_status status)
{
    return status == BQ_SYNTAX_ERROR || status == BQ_UNKNOWN_TAG || status == BQ_TYPE_MISMATCH ||
           status == BQ_INVALID_VALUE;
}

static bool comes_after(struct position a, struct position b)
{
    return a.line != b.line ? a.line > b.line : a.column > b.column;
}

enum bq_status warn_or_fail(struct warnings *warnings, struct error *err, struct position position)
{
    if (!is_query_mistake(err->status))
        return err->status;
    enum bq_status status = error_at(err, position);
    if (!warnings)
        return status;
    if (warnings->room) {
        struct warning *warning = ARENA_NEW(warnings->arena, struct warning);
        if (!warning)
            return fail_no_memory(err);
        struct warning **place = &warnings->first;
        while (*place && !comes_after((*place)->error.position, position))
            place = &(*place)->next;
        *warning = (struct warning){*err, *place};
        *place = warning;
        warnings->room--;
    }
    err->status = BQ_OK;
    return BQ_OK;
}
