#include "bfql/watch/feed.h"

#include "base/number_map.h"
#include "bfql/execute/execute.h"
#include "bfql/watch/affected.h"
#include "storage/history.h"
#include "storage/past.h"

struct predicate {
    const struct expression *expression;
    struct predicate *next;
};

/* What a query, or one after `links to`, asks about an object itself. */
struct reach {
    struct number_map tags;
    bool any_tag;           /* Whether it exists at all. */
    const struct tag *link; /* Which leads to the objects that this one is about. */
    struct reach *first_below, *next;
    struct predicate *predicates;
};

struct feed {
    struct plan *plan;
    struct view *view;
    struct selection *selection;
    struct past *past;
    struct feed_place *place;
    struct reach reach;
    struct sketch interest;
    struct buffer tags;
    struct revision_probe probe;

    uint64_t revision; /* The one under way, or 0. */
    int64_t time;
    uint64_t to_skip;
    struct arena arena;
    struct object_set affected, shown;
    zone_number next_zone, zone;
    struct zone_set before, after, events;
};

static enum bq_status note_reads(struct feed *feed, const struct step *step, struct reach *reach)
{
    for (size_t i = 0; i < step->child_count; i++)
        TRY(note_reads(feed, step->children[i], reach));
    if (!step->filter)
        return BQ_OK;
    if (step->predicate) {
        struct predicate *predicate = view_alloc(feed->view, 1, sizeof *predicate);
        if (!predicate)
            return BQ_NO_MEMORY;
        *predicate = (struct predicate){step->predicate, reach->predicates};
        reach->predicates = predicate;
        sketch_expression(&feed->interest, step->predicate);
    }
    const struct tag *tag = step->filter->tag;
    if (!tag || tag == &id_tag) {
        reach->any_tag = true;
        sketch_everything(&feed->interest);
        return BQ_OK;
    }
    if (step->only.count)
        sketch_values(&feed->interest, tag, step->only);
    else
        sketch_tag(&feed->interest, tag);
    if (!number_map_put(&reach->tags, view_arena(feed->view), tag->number, reach))
        return fail_no_memory(view_error(feed->view));
    if (!step->subquery)
        return BQ_OK;
    struct reach *below = view_alloc(feed->view, 1, sizeof *below);
    if (!below)
        return BQ_NO_MEMORY;
    *below = (struct reach){.link = tag, .next = reach->first_below};
    reach->first_below = below;
    return note_reads(feed, step->subquery, below);
}

enum bq_status feed_open(struct plan *plan, struct selection *selection, struct feed_place *place,
                         struct feed **out)
{
    struct view *view = plan->view;
    TRY(past_check(view, place->revision));
    struct feed *feed = *out = view_alloc(view, 1, sizeof *feed);
    if (!feed)
        return BQ_NO_MEMORY;
    feed->plan = plan;
    feed->view = view;
    feed->selection = selection;
    feed->place = place;
    feed->probe = (struct revision_probe){view, &feed->arena};
    TRY(view_own_arena(view, &feed->arena));
    TRY(view_own_buffer(view, &feed->tags));
    TRY(past_open(view, &feed->past));

    struct tag_list selected;
    if (!selection_is_short(selection, &selected))
        sketch_everything(&feed->interest);
    for (size_t i = 0; i < selected.count; i++)
        sketch_tag(&feed->interest, selected.items[i]);
    return note_reads(feed, plan->root, &feed->reach);
}

struct sketch feed_interest(const struct feed *feed)
{
    return feed->interest;
}

static OWN_FRAME enum bq_status add_touched(struct feed *feed, const struct reach *reach,
                                            struct object_set *out)
{
    for (struct touched touched = {0};;) {
        TRY(history_next_touched(feed->view, feed->revision, &touched));
        if (!touched.tag)
            return BQ_OK;
        bool shown = !reach->link && selection_includes(feed->selection, touched.tag);
        if (shown)
            TRY(object_set_add(feed->view, &feed->shown, touched.zone, &touched.objects));
        if (shown || reach->any_tag || number_map_get(&reach->tags, touched.tag->number))
            TRY(object_set_add(feed->view, out, touched.zone, &touched.objects));
    }
}

/* Finds the objects for which the revision may have changed the answer; and, for the query itself,
 * those whose selected values it changed. */
static enum bq_status find_affected(struct feed *feed, const struct reach *reach,
                                    struct object_set *out)
{
    TRY(object_set_init(feed->view, &feed->arena, out));
    TRY(add_touched(feed, reach, out));
    for (const struct predicate *one = reach->predicates; one; one = one->next)
        TRY(add_affected(&feed->probe, one->expression, out));
    for (const struct reach *below = reach->first_below; below; below = below->next) {
        struct object_set targets;
        TRY(find_affected(feed, below, &targets));
        if (targets.count)
            TRY(add_link_sources(&feed->probe, below->link, &targets, out));
    }
    return BQ_OK;
}

static enum bq_status start_revision(struct feed *feed, enum feed_event_kind *kind)
{
    struct feed_place *place = feed->place;
    struct revision next;
    bool resets = false;
    TRY(history_next(feed->view, place->revision, &next));
    if (next.number)
        TRY(history_alters_access(feed->view, next.number, &resets));
    if (!next.number)
        place->revision = view_revision(feed->view);
    if (!next.number || resets) {
        *kind = resets ? FEED_RESET : FEED_CAUGHT_UP;
        return BQ_OK;
    }
    feed->revision = feed->probe.revision = next.number;
    feed->time = next.time;
    feed->to_skip = place->next_object ? 0 : place->events;
    feed->next_zone = zone_of(place->next_object);
    zone_set_clear(&feed->events);
    arena_reset(&feed->arena);
    TRY(object_set_init(feed->view, &feed->arena, &feed->shown));
    return find_affected(feed, &feed->reach, &feed->affected);
}

static enum bq_status find_events(struct feed *feed, zone_number zone)
{
    struct zone_set passed;
    feed->zone = zone;
    feed->before = *feed->affected.zones[zone];
    if (zone == zone_of(feed->place->next_object)) {
        zone_set_fill(&passed, 0, zone_offset(feed->place->next_object));
        zone_set_subtract(&feed->before, &passed);
    }
    feed->after = feed->before;
    TRY(plan_narrow_at(feed->plan, feed->revision - 1, zone, &feed->before));
    TRY(plan_narrow_at(feed->plan, feed->revision, zone, &feed->after));

    struct zone_set quiet = feed->before;
    zone_set_intersect(&quiet, &feed->after);
    if (feed->shown.zones[zone])
        zone_set_subtract(&quiet, feed->shown.zones[zone]);
    feed->events = feed->before;
    zone_set_unite(&feed->events, &feed->after);
    zone_set_subtract(&feed->events, &quiet);
    FOR_EACH_OFFSET (offset, &feed->events) {
        if (!feed->to_skip)
            break;
        feed->to_skip--;
        zone_set_remove(&feed->events, offset);
    }
    return BQ_OK;
}

enum bq_status feed_next(struct feed *feed, struct feed_event *out)
{
    *out = (struct feed_event){FEED_NOTHING};
    if (!feed->revision)
        TRY(start_revision(feed, &out->kind));
    if (!feed->revision)
        return BQ_OK;
    uint32_t offset;
    while ((offset = zone_set_next(&feed->events, 0)) == ZONE_OBJECTS) {
        if (feed->next_zone >= feed->affected.zone_count) {
            *feed->place = (struct feed_place){feed->revision};
            feed->revision = 0;
            return BQ_OK;
        }
        zone_number zone = feed->next_zone++;
        if (feed->affected.zones[zone])
            TRY(find_events(feed, zone));
    }
    zone_set_remove(&feed->events, offset);
    out->kind = !zone_set_has(&feed->before, offset) ? FEED_ENTER
                : zone_set_has(&feed->after, offset) ? FEED_CHANGE
                                                     : FEED_LEAVE;
    out->revision = feed->revision;
    out->time = feed->time;
    out->object = zone_start(feed->zone) + offset;
    *feed->place =
        (struct feed_place){feed->revision - 1, feed->place->events + 1, out->object + 1};
    return BQ_OK;
}

enum bq_status feed_tags(struct feed *feed, const struct feed_event *event, struct tag_list *out)
{
    if (selection_is_short(feed->selection, out))
        return BQ_OK;
    struct tag_list carried;
    TRY(past_tags(feed->past, event->revision, event->object, &carried));
    buffer_clear(&feed->tags);
    for (size_t i = 0; i < carried.count; i++)
        if (selection_includes(feed->selection, carried.items[i]))
            buffer_append(&feed->tags, &carried.items[i], sizeof carried.items[i]);
    *out = (struct tag_list){BUFFER_ITEMS(&feed->tags, const struct tag *),
                             BUFFER_COUNT(&feed->tags, const struct tag *)};
    return buffer_check(&feed->tags, view_error(feed->view));
}

enum bq_status feed_values(struct feed *feed, const struct feed_event *event, const struct tag *tag,
                           struct values *out)
{
    return past_values(feed->past, event->revision, tag, event->object, out);
}
