/* export.c: GET /v1/export, which streams all that the caller can read, from one revision.
 * Unlike a select, it spells out binaries, and so may have to pause in the middle of an object. */
#include "base/json_text.h"
#include "bfql/execute/pager.h"
#include "bfql/graph/statements.h"
#include "server/api/routes/handlers.h"
#include "server/formats/object_json.h"
#include "server/formats/rdf_writer.h"
#include "server/formats/rows_csv.h"
#include "server/formats/schema_json.h"

enum { PIECE_BYTES = 128 << 10, PAGE_OBJECTS = 8192, BINARY_PART_BYTES = 3 << 15 };

enum export_format { EXPORT_NDJSON, EXPORT_JSON, EXPORT_CSV, EXPORT_RDF /* Plus a syntax. */ };

static const struct reply_format formats[] = {
    [EXPORT_NDJSON] = {"ndjson", "application/x-ndjson"},
    [EXPORT_JSON] = {"json", "application/json"},
    [EXPORT_CSV] = {"csv", "text/csv; charset=utf-8"},
    [EXPORT_RDF + RDF_NQUADS] = {"nquads", NQUADS_MEDIA_TYPE},
    [EXPORT_RDF + RDF_NTRIPLES] = {"ntriples", "application/n-triples"},
    [EXPORT_RDF + RDF_TURTLE] = {"turtle", "text/turtle; charset=utf-8"},
    [EXPORT_RDF + RDF_TRIG] = {"trig", "application/trig"},
};

struct exporter {
    struct view *view;
    enum export_format format;
    struct plan plan;
    struct order order;
    struct pager *pager;
    struct selection *selection;
    struct csv_table table;
    struct page page; /* What is left of it. Its first object is the one being written. */
    bool has_objects;

    bool in_object;
    struct tag_list tags; /* Those that are left to try on it. */
    bool in_binary;
    struct binary binary;
    uint64_t binary_done;
};

/* In a cell, the JSON of a binary is quoted, and so has its own quotes doubled. */
static enum bq_status begin_binary(struct exporter *exporter, struct buffer *out,
                                   const struct tag *tag, struct value value)
{
    struct buffer *head = &exporter->table.cell;
    exporter->binary = binary_unpack(value);
    exporter->binary_done = 0;
    exporter->in_binary = true;
    buffer_clear(head);
    buffer_add(head, S("{\"mime\":"));
    json_add_string(head, exporter->binary.mime);
    buffer_add(head, S(",\"base64\":\""));
    TRY(buffer_check(head, view_error(exporter->view)));
    if (exporter->format != EXPORT_CSV) {
        json_add_key(out, tag->path);
        buffer_add(out, buffer_slice(head));
        return BQ_OK;
    }
    buffer_add_char(out, ',');
    csv_add_text(out, buffer_slice(head), false);
    TRY(buffer_check(out, view_error(exporter->view)));
    out->size--; /* The cell's closing quote comes after the bytes. */
    return BQ_OK;
}

static enum bq_status continue_binary(struct exporter *exporter, struct buffer *out)
{
    uint64_t left = exporter->binary.size - exporter->binary_done;
    size_t size = left < BINARY_PART_BYTES ? (size_t)left : BINARY_PART_BYTES;
    TRY(binary_add_base64(exporter->view, &exporter->binary, exporter->binary_done, size, out));
    exporter->binary_done += size;
    exporter->in_binary = size < left;
    if (!exporter->in_binary)
        buffer_add(out, exporter->format == EXPORT_CSV ? S("\"\"}\"") : S("\"}"));
    return BQ_OK;
}

static enum bq_status begin_object(struct exporter *exporter, struct buffer *out)
{
    struct page *page = &exporter->page;
    struct slice id;
    TRY(selection_read_ahead(exporter->selection, page->objects, page->count));
    TRY(object_id(exporter->view, *page->objects, &id));
    exporter->in_object = true;
    if (exporter->format == EXPORT_CSV) {
        csv_add_text(out, id, exporter->table.guard);
        exporter->tags = exporter->table.columns;
        return BQ_OK;
    }
    if (exporter->format == EXPORT_JSON)
        buffer_add(out, exporter->has_objects ? S(",\n") : S("\n"));
    exporter->has_objects = true;
    buffer_add(out, S("{\"id\":"));
    json_add_string(out, id);
    return selection_for_object(exporter->selection, *page->objects, &exporter->tags);
}

/* Goes on to the object's end, or to its next binary. */
static enum bq_status continue_object(struct exporter *exporter, struct buffer *out)
{
    static const char *const endings[] = {
        [EXPORT_NDJSON] = "}\n", [EXPORT_JSON] = "}", [EXPORT_CSV] = "\r\n"};
    while (exporter->tags.count) {
        const struct tag *tag = *exporter->tags.items++;
        struct values values;
        exporter->tags.count--;
        TRY(object_values(exporter->view, tag, *exporter->page.objects, &values));
        if (tag->type == TYPE_BINARY && values.count)
            return begin_binary(exporter, out, tag, values.items[0]);
        if (exporter->format == EXPORT_CSV)
            TRY(csv_add_cell(out, &exporter->table, tag, values));
        else
            json_add_tag(out, tag, values);
    }
    buffer_add(out, slice_of(endings[exporter->format]));
    exporter->in_object = false;
    exporter->page.objects++;
    exporter->page.count--;
    return BQ_OK;
}

static enum bq_status produce(void *context, struct buffer *out, bool *finished)
{
    struct exporter *exporter = context;
    struct page *page = &exporter->page;
    size_t until = out->size + PIECE_BYTES;
    while ((page->count || page->more) && out->size < until && !out->failed) {
        if (exporter->in_binary)
            TRY(continue_binary(exporter, out));
        else if (exporter->in_object)
            TRY(continue_object(exporter, out));
        else if (page->count)
            TRY(begin_object(exporter, out));
        else
            TRY(pager_next(exporter->pager, PAGE_OBJECTS, page));
    }
    *finished = !page->count && !page->more;
    if (*finished && exporter->format == EXPORT_JSON)
        buffer_add(out, S("\n]\n"));
    return buffer_check(out, view_error(exporter->view));
}

static enum bq_status add_schema(struct buffer *out, struct view *view, struct tag_list tags)
{
    struct namespace_list namespaces;
    TRY(namespace_list(view, &namespaces));
    buffer_add(out, S("{\"$schema\":{\"namespaces\":["));
    for (size_t i = 0; i < namespaces.count; i++) {
        buffer_add(out, i ? S(",{") : S("{"));
        namespace_add_json(out, &namespaces.items[i]);
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("],\"tags\":["));
    for (size_t i = 0; i < tags.count; i++) {
        buffer_add(out, i ? S(",{") : S("{"));
        TRY(tag_add_json(out, view, tags.items[i]));
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("]}}\n"));
    return BQ_OK;
}

static enum bq_status open_objects(struct exporter *exporter)
{
    struct view *view = exporter->view;
    exporter->plan.view = exporter->table.view = view;
    exporter->page.more = true;
    TRY(view_own_buffer(view, &exporter->table.cell));
    TRY(selection_open(view, NULL, 0, &exporter->selection));
    TRY(selection_columns(exporter->selection, &exporter->table.columns));
    TRY(step_all_objects(&exporter->plan, &exporter->plan.root));
    TRY(order_open(view, NULL, 0, &exporter->order));
    return pager_open(&exporter->plan, &exporter->order, (struct slice){0}, &exporter->pager);
}

static enum bq_status export_rdf(struct reply *reply, struct view *view, enum rdf_syntax syntax)
{
    struct graph *graph;
    struct rdf_writer *writer;
    TRY(graph_open(view, &graph));
    TRY(rdf_writer_open(graph, syntax, NULL, NULL, &writer));
    return reply_start_stream(reply, (struct stream){rdf_writer_produce, writer, -1});
}

enum bq_status handle_export(struct request *request, struct view *view)
{
    struct reply *reply = &request->reply;
    struct exporter *exporter = view_alloc(view, 1, sizeof *exporter);
    if (!exporter)
        return BQ_NO_MEMORY;
    exporter->view = view;
    size_t format;
    TRY(request_format(request, request_parameter(request, "format"), formats, COUNT_OF(formats),
                       &format));
    exporter->format = (enum export_format)format;
    TRY(request_flag(request, "guard", &exporter->table.guard));
    exporter->table.guard |= !request_parameter(request, "guard").data;
    reply->content_type = formats[exporter->format].content_type;
    reply_add_revision(reply, view);
    if (exporter->format >= EXPORT_RDF)
        return export_rdf(reply, view, (enum rdf_syntax)(exporter->format - EXPORT_RDF));

    TRY(open_objects(exporter));
    if (exporter->format == EXPORT_NDJSON)
        TRY(add_schema(&reply->body, view, exporter->table.columns));
    else if (exporter->format == EXPORT_CSV)
        csv_add_header(&reply->body, &exporter->table);
    else
        buffer_add_char(&reply->body, '[');
    return reply_start_stream(reply, (struct stream){produce, exporter, -1});
}
