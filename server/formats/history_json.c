#include "server/formats/history_json.h"

#include "server/formats/members_json.h"
#include "server/formats/object_json.h"

static const char *const kind_names[] = {
    [CHANGE_WRITE] = "write",   [CHANGE_UPDATE] = "update", [CHANGE_DELETE] = "delete",
    [CHANGE_IMPORT] = "import", [CHANGE_SCHEMA] = "schema", [CHANGE_USERS] = "users",
    [CHANGE_UNDO] = "undo",     [CHANGE_PURGE] = "purge",
};

void json_add_revision(struct buffer *out, const struct revision *revision)
{
    json_add_count(out, S("revision"), revision->number);
    json_add_key(out, S("time"));
    json_add_value(out, TYPE_DATETIME, (struct value){.integer = revision->time});
    json_add_text(out, S("user"), revision->user);
    json_add_text(out, S("kind"), slice_of(kind_names[revision->kind]));
}

void json_add_summary(struct buffer *out, const struct summary *summary)
{
    buffer_add(out, S(",\"tags\":["));
    for (size_t i = 0; i < summary->tags.count; i++) {
        json_add_comma(out);
        json_add_string(out, summary->tags.items[i]->path);
    }
    buffer_add_char(out, ']');
    json_add_count(out, S("objects"), summary->objects);
}

void json_add_schema_edits(struct buffer *out, struct schema_edits edits)
{
    static const char *const subjects[] = {[SUBJECT_TAG] = "tag",
                                           [SUBJECT_NAMESPACE] = "namespace",
                                           [SUBJECT_USER] = "user",
                                           [SUBJECT_TOKEN] = "token"};
    static const char *const actions[] = {
        [ACTION_CREATED] = "created", [ACTION_CHANGED] = "changed", [ACTION_DELETED] = "deleted"};
    buffer_add(out, S(",\"schema\":["));
    for (size_t i = 0; i < edits.count; i++) {
        const struct schema_edit *edit = &edits.items[i];
        json_add_comma(out);
        buffer_add_char(out, '{');
        json_add_text(out, S("action"), slice_of(actions[edit->action]));
        json_add_text(out, S("kind"), slice_of(subjects[edit->subject]));
        json_add_text(out, S("name"), edit->name);
        buffer_add_char(out, '}');
    }
    buffer_add_char(out, ']');
}

enum bq_status edit_reader_open(struct view *view, struct edit_reader *out)
{
    TRY(past_open(view, &out->before));
    return past_open(view, &out->after);
}

static void add_side(struct buffer *out, struct slice name, const struct tag *tag,
                     struct values values)
{
    json_add_key(out, name);
    if (values.count)
        json_add_values(out, tag, values);
    else
        buffer_add(out, S("null"));
}

enum bq_status json_add_edit(struct buffer *out, const struct edit_reader *reader,
                             uint64_t revision, const struct tag *tag, object_number object)
{
    struct values old, new;
    TRY(past_values(reader->before, revision - 1, tag, object, &old));
    TRY(past_values(reader->after, revision, tag, object, &new));
    json_add_text(out, S("tag"), tag->path);
    add_side(out, S("old"), tag, old);
    add_side(out, S("new"), tag, new);
    return BQ_OK;
}
