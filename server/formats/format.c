#include "server/formats/format.h"

#include "base/choices.h"
#include "base/number.h"
#include "server/formats/rows_csv.h"
#include "server/formats/rows_json.h"

const struct format formats[FORMAT_ID_COUNT] = {
    [FORMAT_ID_JSON] = {"json", "application/json", &json_rows, .extension = ".json",
                        .other_names = "jsonl"},
    [FORMAT_ID_NDJSON] = {"ndjson", "application/x-ndjson", &ndjson_rows,
                          .other_media_types = "application/ndjson,application/jsonl"},
    [FORMAT_ID_CSV] = {"csv", "text/csv; charset=utf-8", &csv_rows, .extension = ".csv",
                       .other_names = "tsv",
                       .other_media_types = "application/csv,text/tab-separated-values"},
    [FORMAT_ID_NQUADS] = {"nquads", "application/n-quads", .rdf = RDF_NQUADS, .extension = ".nq"},
    [FORMAT_ID_NTRIPLES] = {"ntriples", "application/n-triples", .rdf = RDF_NTRIPLES,
                            .extension = ".nt"},
    [FORMAT_ID_TURTLE] = {"turtle", "text/turtle; charset=utf-8", .rdf = RDF_TURTLE,
                          .extension = ".ttl"},
    [FORMAT_ID_TRIG] = {"trig", "application/trig", .rdf = RDF_TRIG, .extension = ".trig"},
};

/* The `q` of an item in Accept. */
static double quality_of(struct slice item)
{
    double quality;
    for (struct slice parameter; item.size;) {
        slice_split(item, ';', &parameter, &item);
        parameter = slice_trim(parameter);
        if (slice_equal_caseless(slice_head(parameter, 2), S("q=")) &&
            float_parse(slice_after(parameter, 2), &quality))
            return quality;
    }
    return 1;
}

double accept_quality(struct slice accept, struct slice media_type)
{
    double best = 0;
    for (struct slice item; choices_next(&accept, &item);)
        if (slice_equal_caseless(mime_essence(item), mime_essence(media_type)) &&
            quality_of(item) > best)
            best = quality_of(item);
    return best;
}

/* Of two that are liked equally, the one that the header names first. */
static void choose_accepted(struct slice accept, bool with_rdf, const struct format **out)
{
    double best = 0;
    for (struct slice item; choices_next(&accept, &item);) {
        for (const struct format *format = formats; format < formats + FORMAT_ID_COUNT; format++) {
            double quality = accept_quality(item, slice_of(format->content_type));
            if (quality > best && (format->rows || with_rdf)) {
                best = quality;
                *out = format;
            }
        }
    }
}

enum bq_status format_choose(struct slice name, struct slice accept, bool with_rdf,
                             const struct format **out, struct error *err)
{
    if (!name.data) {
        choose_accepted(accept, with_rdf, out);
        return BQ_OK;
    }
    for (size_t i = 0; i < FORMAT_ID_COUNT; i++) {
        if (slice_equal(name, slice_of(formats[i].name)) && (formats[i].rows || with_rdf)) {
            *out = &formats[i];
            return BQ_OK;
        }
    }
    struct buffer names = {0};
    for (size_t i = 0; i < FORMAT_ID_COUNT; i++)
        if (formats[i].rows || with_rdf)
            buffer_printf(&names, "%s,", formats[i].name);
    error_set(err, BQ_INVALID_REQUEST, "The format cannot be \"%.*s\".", SHOWN(name));
    if (!names.failed)
        choices_hint(buffer_slice(&names), name, "formats", err);
    buffer_free(&names);
    return BQ_INVALID_REQUEST;
}
