/* history_json.h: writes changes and edits as members of a JSON object that has begun. */
#pragma once
#include "storage/history.h"
#include "storage/past.h"
#include "storage/schema_history.h"

/* "revision", "time", "user" and "kind". */
void json_add_revision(struct buffer *out, const struct revision *revision);

/* "tags" and "objects". */
void json_add_summary(struct buffer *out, const struct summary *summary);

/* "schema". */
void json_add_schema_edits(struct buffer *out, struct schema_edits edits);

/* Each side has its own reader, which so stays on its block. */
struct edit_reader {
    struct past *before, *after;
};

enum bq_status edit_reader_open(struct view *view, struct edit_reader *out);

/* "tag", "old" and "new", where null stands for no value. */
enum bq_status json_add_edit(struct buffer *out, const struct edit_reader *reader,
                             uint64_t revision, const struct tag *tag, object_number object);
