#include "storage/catalog/catalog.h"

#include "storage/changelog/changelog.h"

enum bq_status catalog_get(struct view *view, struct slice key, struct slice *out)
{
    return kv_get(view, TABLE_CATALOG, key, out);
}

enum bq_status catalog_each(struct view *view, struct slice prefix, catalog_visit *visit,
                            void *context)
{
    struct entry entry;
    TRY(kv_seek(view, TABLE_CATALOG, prefix, prefix.size, &entry));
    while (entry.key.data) {
        uint64_t moves = view->moves;
        bool stop = false;
        TRY(visit(context, entry.key, entry.record, &stop));
        if (stop)
            break;
        if (moves != view->moves)
            TRY(kv_seek(view, TABLE_CATALOG, entry.key, prefix.size, &entry));
        TRY(kv_next(view, TABLE_CATALOG, prefix, &entry));
    }
    return BQ_OK;
}

/* A record without `data` stands for none. */
static enum bq_status replace(struct change *change, struct slice key, struct slice record)
{
    struct view *view = change->view;
    struct slice old;
    TRY(catalog_get(view, key, &old));
    if (old.data && record.data ? slice_equal(old, record) : old.data == record.data)
        return BQ_OK;
    TRY(changelog_catalog_edit(change, key, old));
    view->tags = (struct number_map){0};
    return record.data ? kv_put(view, TABLE_CATALOG, key, record)
                       : kv_delete(view, TABLE_CATALOG, key);
}

enum bq_status catalog_put(struct change *change, struct slice key, struct slice record)
{
    return replace(change, key, record.data ? record : S(""));
}

enum bq_status catalog_delete(struct change *change, struct slice key)
{
    return replace(change, key, (struct slice){0});
}
