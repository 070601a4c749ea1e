#include "server/formats/events.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/json_text.h"
#include "base/number.h"
#include "server/formats/fields.h"
#include "server/formats/object_json.h"
#include "server/formats/where_json.h"

/* A round ends after about this long, so that it lets go of its snapshot and its thread. */
enum { ROUND_NS = 20000000 };

void subscription_spell_place(const struct subscription *subscription, char id[EVENT_ID_SIZE])
{
    snprintf(id, EVENT_ID_SIZE, "%" PRId64 ".%" PRIu64 ".%" PRIu64, (int64_t)subscription->epoch,
             subscription->place.revision, subscription->place.events);
}

bool subscription_read_place(struct subscription *subscription, struct slice id)
{
    int64_t numbers[3];
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct slice part;
        if (slice_split(id, '.', &part, &id) != (i + 1 < COUNT_OF(numbers)) ||
            !integer_parse(part, &numbers[i]) || (i && numbers[i] < 0))
            return false;
    }
    subscription->epoch = (uint64_t)numbers[0];
    subscription->place = (struct feed_place){(uint64_t)numbers[1], (uint64_t)numbers[2]};
    return true;
}

static enum bq_status fail_gone(struct view *view, const char *why)
{
    error_set(view_error(view), BQ_GONE, "%s", why);
    error_hint(view_error(view), "Select again, and go on from that reply's revision.");
    return BQ_GONE;
}

static enum bq_status open_feed(struct subscription *subscription, struct view *view,
                                struct feed **out)
{
    struct plan *plan = view_alloc(view, 1, sizeof *plan);
    if (!plan)
        return BQ_NO_MEMORY;
    plan->view = view;
    plan->replays = true;
    struct slice_list patterns = {0};
    struct selection *selection;
    TRY(field_strings(subscription->fields, "select", view_arena(view), &patterns,
                      view_error(view)));
    TRY(selection_open(view, patterns.items, patterns.count, &selection));
    struct where where;
    TRY(where_from_json(subscription->fields, subscription->settings, view_arena(view), &where,
                        view_error(view)));
    TRY(where_plan(&where, plan, NULL));
    if (subscription->epoch != view_epoch(view))
        return fail_gone(view, "The store has been restored from a backup since that event.");
    TRY(feed_open(plan, selection, &subscription->place, out));
    subscription->interest = feed_interest(*out);
    return BQ_OK;
}

enum bq_status subscription_check(struct subscription *subscription, struct view *view)
{
    struct feed *feed;
    return open_feed(subscription, view, &feed);
}

static enum bq_status add_data(struct buffer *out, struct view *view, struct feed *feed,
                               const struct feed_event *event)
{
    struct slice id;
    struct tag_list tags = {0};
    buffer_add(out, S("{\"revision\":"));
    integer_print(out, (int64_t)event->revision);
    buffer_add(out, S(",\"object\":{\"id\":"));
    TRY(object_id(view, event->object, &id));
    json_add_string(out, id);
    if (event->kind != FEED_LEAVE)
        TRY(feed_tags(feed, event, &tags));
    for (size_t i = 0; i < tags.count; i++) {
        struct values values;
        TRY(feed_values(feed, event, tags.items[i], &values));
        json_add_tag(out, tags.items[i], values);
    }
    buffer_add(out, S("}}"));
    return buffer_check(out, view_error(view));
}

enum bq_status subscription_round(struct subscription *subscription, struct view *view,
                                  event_sink *sink, void *context, bool *caught_up)
{
    static const char *const names[] = {
        [FEED_ENTER] = "enter", [FEED_CHANGE] = "change", [FEED_LEAVE] = "leave"};
    *caught_up = false;
    struct feed *feed;
    struct buffer *data = view_alloc(view, 1, sizeof *data);
    if (!data)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(view, data));
    TRY(open_feed(subscription, view, &feed));

    int64_t until = clock_monotonic_ns() + ROUND_NS;
    for (bool enough = false; !enough; enough |= clock_monotonic_ns() > until) {
        struct feed_event found;
        struct feed_place before = subscription->place;
        if (subscription->last_revision && before.revision >= subscription->last_revision)
            break;
        TRY(feed_next(feed, &found));
        if (found.kind == FEED_RESET)
            return fail_gone(view, "What you may read has changed.");
        *caught_up = found.kind == FEED_CAUGHT_UP;
        if (*caught_up)
            break;
        if (found.kind == FEED_NOTHING)
            continue;
        struct event event = {names[found.kind], .time = found.time};
        subscription_spell_place(subscription, event.id);
        data->size = 0;
        enum bq_status status = add_data(data, view, feed, &found);
        event.data = buffer_slice(data);
        if (status == BQ_OK)
            status = sink(context, &event, &enough);
        if (status != BQ_OK) {
            subscription->place = before;
            return status;
        }
    }
    return BQ_OK;
}
