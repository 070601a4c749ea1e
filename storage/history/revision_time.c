/* Finds the revision that a datetime stands for.
 *
 * Revisions are stamped by the clock, which may step back. So "is stamped at or before T" is not
 * simply true up to some revision and false after it, as a binary search needs. It is so, however,
 * from the last step back that landed at or before T. The store therefore remembers those steps.
 * It finds them by reading each revision's stamp once, when a datetime is first asked for. */
#include "storage/context/store.h"
#include "storage/context/view.h"
#include "storage/history.h"

enum { STAMPS_AT_ONCE = 256 };

struct stamp {
    uint64_t revision;
    int64_t time;
};

/* Forgets a history that has been replaced, as when a node takes a cluster's snapshot. */
static void lock_steps(struct clock_steps *known, const struct head *head)
{
    pthread_mutex_lock(&known->mutex);
    if (known->epoch == head->epoch && known->hash_seed == head->hash_seed)
        return;
    known->epoch = head->epoch;
    known->hash_seed = head->hash_seed;
    known->read_to = 0;
    buffer_free(&known->steps);
}

/* A step is dropped once a later one lands no later, so the steps ascend in time too. */
static bool note_stamp(struct clock_steps *known, struct stamp stamp)
{
    if (known->read_to && stamp.time < known->last_time) {
        const struct stamp *steps = BUFFER_ITEMS(&known->steps, struct stamp);
        size_t count = BUFFER_COUNT(&known->steps, struct stamp);
        while (count && steps[count - 1].time >= stamp.time)
            count--;
        known->steps.size = count * sizeof stamp;
        buffer_append(&known->steps, &stamp, sizeof stamp);
    }
    known->read_to = stamp.revision;
    known->last_time = stamp.time;
    if (!known->steps.failed)
        return true;
    known->read_to = 0;
    buffer_free(&known->steps);
    return false;
}

static enum bq_status read_stamps(struct view *view, uint64_t after, struct stamp *out,
                                  size_t *count)
{
    TRY(view_check_deadline(view));
    for (*count = 0; *count < STAMPS_AT_ONCE;) {
        struct revision next;
        TRY(history_next(view, after, &next));
        if (!next.number)
            break;
        out[(*count)++] = (struct stamp){next.number, next.time};
        after = next.number;
    }
    return BQ_OK;
}

/* The revision of the last step back that landed at or before the time, or 0. */
static uint64_t last_step_until(const struct clock_steps *known, int64_t time)
{
    const struct stamp *steps = BUFFER_ITEMS(&known->steps, struct stamp);
    size_t low = 0;
    for (size_t high = BUFFER_COUNT(&known->steps, struct stamp); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (steps[middle].time <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? steps[low - 1].revision : 0;
}

/* Stamps are read without the lock, and are noted only if no other thread was quicker. */
static enum bq_status find_last_step(struct view *view, int64_t time, uint64_t *out)
{
    struct clock_steps *known = &view->store->clock_steps;
    struct stamp stamps[STAMPS_AT_ONCE];
    size_t count = 0;
    for (uint64_t after = 0;;) {
        bool noted = true;
        lock_steps(known, &view->txn->head);
        bool is_next = known->read_to == after;
        for (size_t i = 0; i < count && is_next && noted; i++)
            noted = note_stamp(known, stamps[i]);
        after = known->read_to;
        *out = last_step_until(known, time);
        pthread_mutex_unlock(&known->mutex);
        if (!noted)
            return fail_no_memory(view->err);
        TRY(read_stamps(view, after, stamps, &count));
        if (!count)
            return BQ_OK;
    }
}

/* For a view that is older than the step which another thread has found. */
static enum bq_status search_backwards(struct view *view, int64_t time, uint64_t *out)
{
    struct revision at = {.number = UINT64_MAX};
    do {
        TRY(view_check_deadline(view));
        TRY(history_previous(view, at.number, &at));
    } while (at.number && at.time > time);
    *out = at.number;
    return BQ_OK;
}

enum bq_status history_last_until(struct view *view, int64_t time, uint64_t *out)
{
    assert(view->store);
    uint64_t low, high = view->txn->head.revision;
    TRY(find_last_step(view, time, &low));
    if (low > high)
        return search_backwards(view, time, out);
    *out = low > history_horizon(view) ? low : 0;
    /* The answer is *out, or lies after `low` and not after `high`. Numbers may have gaps. */
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        struct revision next;
        TRY(history_next(view, middle, &next));
        if (next.number && next.time <= time)
            *out = low = next.number;
        else
            high = middle;
    }
    return BQ_OK;
}

enum bq_status history_revision_at(struct view *view, int64_t time, uint64_t *out)
{
    TRY(history_last_until(view, time, out));
    if (*out || !history_horizon(view))
        return BQ_OK;
    struct slice record;
    struct horizon horizon = {0};
    *out = history_horizon(view);
    TRY(kv_get(view->txn, TABLE_STATE, HORIZON_KEY, &record));
    if (record.size == sizeof horizon)
        memcpy(&horizon, record.data, sizeof horizon);
    /* Without the record, all that is known of the horizon's time is that it is past. */
    if (time >= (horizon.revision == *out ? horizon.time : clock_wall_us()))
        return BQ_OK;
    error_set(view->err, BQ_GONE, "The history of that time has expired.");
    return error_hint(view->err,
                      "The earliest revision that can be read is %ju. The server's "
                      "history_retention says how long changes are kept.",
                      (uintmax_t)*out);
}
