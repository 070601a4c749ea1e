#include "bfql/statement/expansion.h"

#include "base/sort.h"
#include "bfql/execute/execute.h"
#include "bfql/execute/run.h"
#include "bfql/execute/topk.h"
#include "bfql/plan/query.h"
#include "storage/links.h"

static enum bq_status find_link(struct view *view, const struct expansion_request *request,
                                struct expansion *out)
{
    struct error *err = view_error(view);
    out->is_backwards = request->from.data != NULL;
    enum bq_status status =
        tag_find(view, out->is_backwards ? request->from : request->name, &out->link);
    if (status == BQ_UNKNOWN_TAG && !out->is_backwards && syntax_is_name(request->name))
        error_hint(err, "Under a name, add \"from\" with the tag that links here.");
    TRY(status);
    if (out->link->type != TYPE_LINK) {
        error_set(err, BQ_TYPE_MISMATCH, "The type of %.*s is %s, and only links lead to objects.",
                  SHOWN(out->link->path), type_name(out->link->type));
        return error_hint(err, "Put it in select instead.");
    }
    out->field =
        out->is_backwards ? (struct tag){0, TYPE_LINK, true, .path = request->name} : *out->link;
    if (out->field.many || (!request->where.data && !request->order_by.items && request->limit < 0))
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "%.*s holds one link, and so gives no list.",
              SHOWN(out->link->path));
    return error_hint(err, "Leave out where, order_by and limit.");
}

enum bq_status expansion_open(struct view *view, const struct expansion_request *request,
                              const struct query *query, struct named_texts names,
                              struct expansion *out)
{
    *out = (struct expansion){.plan = {view, .narrows_only = true}};
    TRY(view_own_buffer(view, &out->links));
    TRY(view_own_buffer(view, &out->candidates));
    TRY(view_own_buffer(view, &out->chosen));
    TRY(find_link(view, request, out));
    out->limit = request->limit >= 0 ? (size_t)request->limit
                 : out->is_backwards ? EXPANSION_DEFAULT_LIMIT
                                     : SIZE_MAX;

    /* A set of links keeps the order that its ids are shown in. */
    bool by_id = !request->order_by.count && !out->is_backwards && out->link->many;
    struct slice id = id_tag.path;
    TRY(order_open(view, query, by_id ? (struct slice_list){&id, 1} : request->order_by, names,
                   &out->order));
    if (!request->where.data)
        return BQ_OK;
    struct query where = *query;
    where.text = request->where;
    TRY(query_plan(&where, &out->plan));
    return plan_run_subqueries(&out->plan);
}

/* Appends those of the ascending numbers that pass `where`, until there are `enough`. */
static enum bq_status keep_matches(struct expansion *expansion, struct objects far, size_t enough)
{
    struct buffer *out = &expansion->candidates;
    for (size_t at = 0, end; at < far.count && BUFFER_COUNT(out, object_number) < enough;
         at = end) {
        zone_number zone = zone_of((object_number)far.items[at]);
        struct zone_set set;
        end = search_numbers(far.items, far.count, (uint64_t)zone_start(zone) + ZONE_OBJECTS);
        if (expansion->plan.root) {
            zone_set_clear(&set);
            for (size_t i = at; i < end; i++)
                zone_set_add(&set, zone_offset((object_number)far.items[i]));
            TRY(plan_narrow(&expansion->plan, zone, &set));
        }
        for (size_t i = at; i < end && BUFFER_COUNT(out, object_number) < enough; i++) {
            object_number object = (object_number)far.items[i];
            if (!expansion->plan.root || zone_set_has(&set, zone_offset(object)))
                buffer_append(out, &object, sizeof object);
        }
    }
    return buffer_check(out, view_error(expansion->plan.view));
}

static enum bq_status choose_objects(struct expansion *expansion, object_number object,
                                     struct page *out)
{
    struct view *view = expansion->plan.view;
    struct buffer *links = &expansion->links, *found = &expansion->candidates;
    buffer_clear(links);
    buffer_clear(found);
    TRY(view_check_deadline(view));
    TRY((expansion->is_backwards ? links_to : links_from)(
        view, expansion->link, (struct objects){&(uint64_t){object}, 1}, links));
    uint64_t *far = BUFFER_ITEMS(links, uint64_t);
    for (size_t i = 0; i < BUFFER_COUNT(links, uint64_t); i++)
        far[i] = expansion->is_backwards ? far[i] >> 32 : (object_number)far[i];
    TRY(sort_distinct(links, 0, view_error(view)));

    bool sorts = expansion->order.count && expansion->limit;
    struct objects all = {BUFFER_ITEMS(links, uint64_t), BUFFER_COUNT(links, uint64_t)};
    TRY(keep_matches(expansion, all, sorts ? SIZE_MAX : expansion->limit));
    if (sorts) {
        buffer_clear(&expansion->chosen);
        TRY(topk_listed(&expansion->order, BUFFER_ITEMS(found, object_number),
                        BUFFER_COUNT(found, object_number), NULL, expansion->limit,
                        &expansion->chosen));
        found = &expansion->chosen;
    }
    *out = (struct page){BUFFER_ITEMS(found, object_number), BUFFER_COUNT(found, object_number)};
    return BQ_OK;
}

/* Many rows may lead to one popular object. Its list is kept if it took long to choose. */
static enum bq_status remember(struct expansion *expansion, object_number object, struct page page)
{
    enum { MIN_LINKS = 64, MAX_BYTES = 4 << 20 };
    struct view *view = expansion->plan.view;
    size_t bytes = page.count * sizeof *page.objects;
    if (BUFFER_COUNT(&expansion->links, uint64_t) < MIN_LINKS || expansion->known_bytes > MAX_BYTES)
        return BQ_OK;
    struct page *copy = view_alloc(view, 1, sizeof *copy + bytes);
    if (!copy || !number_map_put(&expansion->known, view_arena(view), object + 1, copy))
        return fail_no_memory(view_error(view));
    *copy = (struct page){(object_number *)(copy + 1), page.count};
    if (bytes)
        memcpy(copy + 1, page.objects, bytes);
    expansion->known_bytes += sizeof *copy + bytes;
    return BQ_OK;
}

enum bq_status expansion_find(struct expansion *expansion, object_number object, struct page *out,
                              bool *has_links)
{
    const struct page *known = number_map_get(&expansion->known, object + 1);
    *has_links = true;
    if (known) {
        *out = *known;
        return view_check_deadline(expansion->plan.view);
    }
    TRY(choose_objects(expansion, object, out));
    *has_links = expansion->is_backwards || expansion->links.size;
    return remember(expansion, object, *out);
}
