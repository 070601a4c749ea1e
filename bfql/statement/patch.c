#include "bfql/statement/patch.h"

#include "storage/blob.h"

enum bq_status binary_check_claims(const struct binary_claims *claims, const struct binary *actual,
                                   struct error *err)
{
    if ((!claims->has_size || claims->binary.size == actual->size) &&
        (!claims->has_hash || memcmp(claims->binary.sha256, actual->sha256, SHA256_BYTES) == 0))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "The size or the sha256 does not fit the bytes.");
    return error_hint(err, "Check that the value was copied whole.");
}

enum bq_status assignment_begin(struct view *view, const struct tag *tag, struct arena *arena,
                                struct assignment *out)
{
    TRY(tag_check_write(view, tag));
    *out = (struct assignment){*tag};
    return arena_keep(arena, &out->tag.path) ? BQ_OK : fail_no_memory(view_error(view));
}

static enum bq_status store_binary(struct change *change, const struct binary_input *input,
                                   struct values *out)
{
    struct view *view = change_view(change);
    struct binary binary = input->claims.binary;
    struct value *value = view_alloc(view, 1, sizeof *value);
    if (!value)
        return BQ_NO_MEMORY;
    if (input->source == BINARY_FROM_BYTES)
        TRY(blob_put(change, input->bytes, &binary));
    else if (input->source == BINARY_FROM_HASH)
        TRY(blob_check_readable(view, &binary));
    TRY(binary_check_claims(&input->claims, &binary, view_error(view)));
    *out = (struct values){value, 1};
    return binary_pack(&binary, view_arena(view), value, view_error(view));
}

static enum bq_status find_again(struct patch *patch, struct view *view, const struct tag *was,
                                 const struct tag **out)
{
    TRY(tag_find(view, was->path, out));
    TRY(tag_check_write(view, *out));
    patch->is_stale = (*out)->type != was->type || (*out)->many != was->many;
    if (!patch->is_stale)
        return BQ_OK;
    error_set(view_error(view), BQ_CONFLICT, "The tag %.*s was defined anew during the request.",
              SLICE_ARGS(was->path));
    return error_hint(view_error(view), "Check its type, and send the value again.");
}

enum bq_status patch_bind(struct patch *patch, struct change *change, struct edit **out)
{
    struct view *view = change_view(change);
    struct edit *edits = *out = view_alloc(view, patch->count, sizeof *edits);
    if (!edits)
        return BQ_NO_MEMORY;
    /* A refusal that comes before any write does not spoil the neighbours' transaction. */
    for (size_t i = 0; i < patch->count; i++) {
        const struct assignment *item = &patch->items[i];
        edits[i] = (struct edit){.add = item->add, .remove = item->remove, .keep = item->keep};
        TRY(find_again(patch, view, &item->tag, &edits[i].tag));
    }
    for (size_t i = 0; i < patch->count; i++) {
        const struct binary_input *binary = patch->items[i].binary;
        if (binary && store_binary(change, binary, &edits[i].add) != BQ_OK)
            return error_prefix(view_error(view), "%.*s: ", SLICE_ARGS(edits[i].tag->path));
    }
    return BQ_OK;
}
