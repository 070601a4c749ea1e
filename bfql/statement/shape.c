#include "bfql/statement/shape.h"

#include "bfql/statement/names.h"

static enum bq_status check_names(const struct shape_request *request, struct error *err)
{
    struct intern taken = {0};
    enum bq_status status = BQ_OK;
    for (size_t i = 0; i < request->compute.count && status == BQ_OK; i++)
        status = name_claim(&taken, request->compute.items[i].name, err);
    for (size_t i = 0; i < request->nested_count && status == BQ_OK; i++)
        if (request->nested[i].expansion.from.data)
            status = name_claim(&taken, request->nested[i].expansion.name, err);
    intern_free(&taken);
    return status;
}

enum bq_status shape_open(struct view *view, const struct shape_request *request,
                          const struct query *query, struct shape *out)
{
    struct error *err = view_error(view);
    *out = (struct shape){view};
    TRY(selection_open(view, request->patterns.items, request->patterns.count, &out->selection));
    if (!request->compute.count && !request->nested_count)
        return BQ_OK;
    if (request->compute.count > SHAPE_MAX_COMPUTED) {
        error_set(err, BQ_QUERY_TOO_COMPLEX, "compute takes at most %d names.", SHAPE_MAX_COMPUTED);
        return error_hint(err, "Split it into several requests.");
    }
    TRY(check_names(request, err));
    TRY(computed_open(view, request->compute, query, &out->computed));
    out->nested = view_alloc(view, request->nested_count, sizeof *out->nested);
    if (!out->nested)
        return BQ_NO_MEMORY;
    for (; out->nested_count < request->nested_count; out->nested_count++) {
        const struct nested_request *wanted = &request->nested[out->nested_count];
        struct nested *nested = &out->nested[out->nested_count];
        if (shape_open(view, &wanted->shape, query, &nested->shape) != BQ_OK ||
            expansion_open(view, &wanted->expansion, query, wanted->shape.compute,
                           &nested->expansion) != BQ_OK)
            return name_blame("expand", wanted->expansion.name, err);
        if (!nested->expansion.is_backwards && shape_expands(out, nested->expansion.link))
            return fail(err, BQ_INVALID_REQUEST, "%.*s is expanded twice.",
                        SHOWN(nested->expansion.link->path));
    }
    return BQ_OK;
}

bool shape_expands(const struct shape *shape, const struct tag *tag)
{
    for (size_t i = 0; i < shape->nested_count; i++) {
        const struct expansion *expansion = &shape->nested[i].expansion;
        if (!expansion->is_backwards && expansion->link->number == tag->number)
            return true;
    }
    return false;
}

enum bq_status shape_columns(struct shape *shape, struct tag_list *out)
{
    struct tag_list tags;
    TRY(selection_columns(shape->selection, &tags));
    size_t most = 1 + tags.count + shape->computed.count + shape->nested_count;
    *out = (struct tag_list){view_alloc(shape->view, most, sizeof(const struct tag *))};
    if (!out->items)
        return BQ_NO_MEMORY;
    out->items[out->count++] = &id_tag;
    for (size_t i = 0; i < tags.count; i++)
        if (!shape_expands(shape, tags.items[i]))
            out->items[out->count++] = tags.items[i];
    for (size_t i = 0; i < shape->computed.count; i++)
        out->items[out->count++] = &shape->computed.fields[i].field;
    for (size_t i = 0; i < shape->nested_count; i++)
        out->items[out->count++] = &shape->nested[i].expansion.field;
    return BQ_OK;
}
