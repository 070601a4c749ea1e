/* patch.h: what a write sets, with its values already read and checked, so that the writer has only
 * to store them. A patch is made on an ordinary view, and bound to a change later. */
#pragma once
#include "storage/change.h"

/* What a client says about a binary value's bytes. */
struct binary_claims {
    struct binary binary;
    bool has_hash, has_size;
};

/* Fails with BQ_INVALID_VALUE. */
enum bq_status binary_check_claims(const struct binary_claims *claims, const struct binary *actual,
                                   struct error *err);

struct binary_input {
    enum {
        BINARY_FROM_BYTES,
        BINARY_FROM_HASH,   /* It names the blob of a value that the caller can read. */
        BINARY_FROM_UPLOAD, /* This very request has stored the blob that it names. */
    } source;
    struct binary_claims claims;
    struct slice bytes;
};

/* One tag's part of a patch. With no values, and no `keep`, it removes the tag. */
struct assignment {
    struct tag tag; /* As it was when the values were read. Its path is the patch's own. */
    struct values add, remove;
    bool keep;                         /* As in struct edit. */
    const struct binary_input *binary; /* In place of `add`, for a binary tag. */
};

struct patch {
    const struct assignment *items; /* Of distinct tags. */
    size_t count;

    /* Set when binding fails with BQ_CONFLICT because a tag is no longer what it was. The values
     * should then be read again. */
    bool is_stale;
};

/* Starts an assignment, and checks the right to write the tag. Its path is kept in the arena. */
enum bq_status assignment_begin(struct view *view, const struct tag *tag, struct arena *arena,
                                struct assignment *out);

/* Gives an edit for each assignment, and stores the bytes of binary values. The edits live as long
 * as the change's view. */
enum bq_status patch_bind(struct patch *patch, struct change *change, struct edit **out);
