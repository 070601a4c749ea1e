/* record.h: the catalog's table: the small records that describe users, tokens, namespaces, tags
 * and webhooks, their keys, and the fields that they are made of. It checks no rights.
 * Every write is entered in the change log with the record that it replaces, and gives the change a
 * revision; writing what is already there does nothing.
 * In a layout, [text] is [size, 4 bytes][bytes]; numbers are little-endian. */
#pragma once
#include "storage/context/change.h"
#include "storage/name_range.h"

/* `out->data` is NULL when there is no such record. */
enum bq_status catalog_get(struct view *view, struct slice key, struct slice *out);

/* Visits the records whose keys start with `prefix`, in order, until a visit fails or sets *stop.
 * A visit may read, but not write. */
typedef enum bq_status catalog_visit(void *context, struct slice key, struct slice record,
                                     bool *stop);
enum bq_status catalog_each(struct view *view, struct slice prefix, catalog_visit *visit,
                            void *context);

/* Neither slice may point into the store. */
enum bq_status catalog_put(struct change *change, struct slice key, struct slice record);
enum bq_status catalog_delete(struct change *change, struct slice key);

/* A key's first byte. The letters are stored. */
enum record_kind {
    RECORD_COUNTER = 'c',
    RECORD_IRI = 'i',
    RECORD_TOKEN = 'k',
    RECORD_NAMESPACE = 'n',
    RECORD_TOKEN_OF_USER = 'o',
    RECORD_TAG_PATH = 'p',
    RECORD_TAG = 't',
    RECORD_USER = 'u',
    RECORD_USER_NAME = 'v',
    RECORD_WEBHOOK = 'w',
};

enum {
    RECORD_KEY_MAX_BYTES = 511,
    RECORD_KEY_PLAIN_BYTES = RECORD_KEY_MAX_BYTES - 1 - SHA256_BYTES,
};

/* Where a key is built. The slice that comes back points into it. */
struct record_key {
    char bytes[RECORD_KEY_MAX_BYTES];
};

/* A text longer than RECORD_KEY_PLAIN_BYTES is cut there and followed by the hash of all of it. */
struct slice record_key_text(struct record_key *key, enum record_kind kind, struct slice text);
struct slice record_key_number(struct record_key *key, enum record_kind kind, uint32_t number);

/* Takes fields off the front of a record. Past its end it gives zeroes and sets `damaged`, so a
 * caller reads freely and checks once, with record_finish. */
struct record_reader {
    struct slice rest;
    bool damaged;
};

uint8_t record_take_u8(struct record_reader *reader);
uint32_t record_take_u32(struct record_reader *reader);
uint64_t record_take_u64(struct record_reader *reader);
struct slice record_take_text(struct record_reader *reader);

/* Fails with BQ_CORRUPT unless exactly the whole record has been taken. */
enum bq_status record_finish(struct view *view, const struct record_reader *reader);
enum bq_status record_fail_damaged(struct view *view);

void record_add_u8(struct buffer *record, uint8_t number);
void record_add_u32(struct buffer *record, uint32_t number);
void record_add_u64(struct buffer *record, uint64_t number);
void record_add_text(struct buffer *record, struct slice text);

/* Checks a caller's free text before it goes into a record. Fails with BQ_INVALID_REQUEST. */
enum bq_status record_check_text(struct view *view, struct slice text, const char *what,
                                 size_t limit);

/* Writes the record, and frees its buffer whatever the outcome. */
enum bq_status record_store(struct change *change, struct slice key, struct buffer *record);

/* A record that is one number, which is never 0: that stands for no record. */
enum bq_status record_read_number(struct view *view, struct slice record, uint32_t *out);
enum bq_status record_get_number(struct view *view, struct slice key, uint32_t *out);
enum bq_status record_put_number(struct change *change, struct slice key, uint32_t number);

/* Takes the next number, from `first` up, of the records of one kind. */
enum bq_status record_next_number(struct change *change, enum record_kind kind, uint32_t first,
                                  uint32_t *out);

enum bq_status record_any(struct view *view, struct slice prefix, bool *out);

/* Points `bytes` at a copy that lives as long as the view, writes or no writes. */
enum bq_status record_keep(struct view *view, struct slice *bytes);

/* An array with one item for each record under a prefix, in the view's arena; never NULL.
 * `make` fills in a zeroed item, or clears *wanted to leave the record out. */
typedef enum bq_status record_make_item(struct view *view, struct slice key, struct slice record,
                                        void *item, bool *wanted);
struct record_items {
    void *items;
    size_t count;
};
enum bq_status record_collect(struct view *view, struct slice prefix, size_t item_size,
                              record_make_item *make, struct record_items *out);

/* The same for a range of the records of one kind, whose keys are names. Only the items that are
 * wanted count towards its limit. */
enum bq_status record_collect_range(struct view *view, enum record_kind kind,
                                    struct name_range range, size_t item_size,
                                    record_make_item *make, struct record_items *out);
