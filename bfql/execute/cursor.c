/* The body of a select's cursor (cursor_text.h) is
 *
 *   [now (8)]   id's size (2)   id   for each key: its form (1), and what that form needs
 *
 * It has `now` if the order reads the clock, so that keys do not drift from page to page. */
#include "bfql/execute/cursor.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"
#include "bfql/execute/cursor_text.h"
#include "storage/object.h"

/* The numbers are written into cursors, which clients keep. */
enum key_form {
    KEY_ABSENT = 0,
    KEY_NUMBER = 1,   /* 8 bytes. */
    KEY_TEXT = 2,     /* A byte for its size, and the text. */
    KEY_REVISION = 3, /* 8 bytes: when the object had a text that is too long for a URL. */
};

enum {
    CURSOR_MAX_BYTES = CURSOR_CHECK_SIZE + 10 + ID_MAX_BYTES + ORDER_MAX_TERMS * (2 + UINT8_MAX),
};

static bool reads_clock(const struct order *order)
{
    return order->scope && order->scope->reads_clock;
}

static uint64_t seed_of(const struct order *order)
{
    uint64_t hash = view_epoch(order->view);
    for (size_t i = 0; i < order->count; i++) {
        const struct order_term *term = &order->terms[i];
        char how[] = {(char)term->tag->type, term->sorting.descending, term->sorting.caseless,
                      term->sorting.absent_first};
        hash = XXH64(term->tag->path.data, term->tag->path.size, XXH64(how, sizeof how, hash));
    }
    return hash;
}

static size_t write_key(const struct order *order, size_t term, const struct sort_key *key,
                        char *out)
{
    if (!key->present) {
        out[0] = KEY_ABSENT;
        return 1;
    }
    bool is_text = type_holds_text(order->terms[term].tag->type);
    if (is_text && !key->is_long && key->size <= UINT8_MAX) {
        out[0] = KEY_TEXT;
        out[1] = (char)key->size;
        memcpy(out + 2, key->bytes, key->size);
        return 2 + key->size;
    }
    out[0] = is_text ? KEY_REVISION : KEY_NUMBER;
    store_u64(out + 1, is_text ? view_revision(order->view) : key->number);
    return 9;
}

enum bq_status cursor_write(const struct order *order, const struct place *place,
                            struct buffer *out)
{
    char bytes[CURSOR_MAX_BYTES];
    struct slice id;
    TRY(object_id(order->view, place->object, &id));
    id = slice_head(id, ID_MAX_BYTES);
    size_t size = CURSOR_CHECK_SIZE;
    if (reads_clock(order)) {
        store_u64(bytes + size, (uint64_t)order->scope->query->now);
        size += 8;
    }
    store_u16(bytes + size, (uint16_t)id.size);
    memcpy(bytes + size + 2, id.data, id.size);
    size += 2 + id.size;
    for (size_t i = 0; i < order->count; i++)
        size += write_key(order, i, &place->keys[i], bytes + size);
    cursor_text_write(out, seed_of(order), bytes, size);
    return buffer_check(out, view_error(order->view));
}

static enum bq_status read_key(const struct order *order, size_t term, struct slice *rest,
                               struct place *place)
{
    struct sort_key *key = &place->keys[term];
    bool is_text = type_holds_text(order->terms[term].tag->type);
    struct slice form, bytes;
    if (!cursor_take(rest, 1, &form))
        return cursor_refuse(order->view);
    *key = (struct sort_key){.present = form.data[0] != KEY_ABSENT};
    if (!key->present)
        return BQ_OK;
    if (form.data[0] == KEY_TEXT && is_text && cursor_take(rest, 1, &bytes) &&
        cursor_take(rest, (unsigned char)bytes.data[0], &bytes)) {
        key->bytes = bytes.data;
        key->size = (uint32_t)bytes.size;
        return BQ_OK;
    }
    if (form.data[0] != (is_text ? KEY_REVISION : KEY_NUMBER) || !cursor_take(rest, 8, &bytes))
        return cursor_refuse(order->view);
    key->number = load_u64(bytes.data);
    return is_text ? order_past_key(order, term, place->object, key->number, key) : BQ_OK;
}

enum bq_status cursor_read_now(const struct order *order, struct slice text, int64_t *now)
{
    struct slice body;
    if (!reads_clock(order))
        return BQ_OK;
    TRY(cursor_text_read(order->view, seed_of(order), text, &body));
    return cursor_take_now(&body, now) ? BQ_OK : cursor_refuse(order->view);
}

enum bq_status cursor_read(const struct order *order, struct slice text, struct place *out)
{
    struct slice rest, id;
    TRY(cursor_text_read(order->view, seed_of(order), text, &rest));
    if (reads_clock(order) && !cursor_take_now(&rest, &(int64_t){0}))
        return cursor_refuse(order->view);
    if (!rest.data || !cursor_take(&rest, 2, &id) || !cursor_take(&rest, load_u16(id.data), &id))
        return cursor_refuse(order->view);
    TRY(object_find(order->view, id, &out->object));
    if (out->object == NO_OBJECT)
        return cursor_refuse(order->view);
    for (size_t i = 0; i < order->count; i++)
        TRY(read_key(order, i, &rest, out));
    return rest.size ? cursor_refuse(order->view) : BQ_OK;
}
