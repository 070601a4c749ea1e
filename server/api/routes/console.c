/* console.c: serves the files of web/, which the build has embedded. They hold no data, so they
 * need no token. */
#include "server/api/etag.h"
#include "server/api/routes/handlers.h"

struct file {
    const char *name;
    const char *media_type;
    uint64_t digest;
    size_t size;
    const char *content;
};

static const struct file files[] = {
#include "clients/console/console_files.inc"
};

/* Only the console's own files run, no string becomes markup, and nothing leaves for another
 * host. Stored images and sounds are fetched with the token, and so shown from blob: URLs. */
#define POLICY                                                                           \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "      \
    "img-src 'self' blob: data:; media-src blob:; base-uri 'none'; form-action 'none'; " \
    "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

#define PAGE S("index.html")

static enum bq_status no_such_file(struct request *request, struct slice name)
{
    error_set(&request->err, BQ_NOT_FOUND, "The console has no file %.*s.", SHOWN(name));
    return error_hint(&request->err, "The console is at /.");
}

static enum bq_status serve(struct request *request, struct slice name)
{
    const struct file *file = files;
    while (!slice_equal(name, slice_of(file->name)))
        if (++file == files + COUNT_OF(files))
            return no_such_file(request, name);

    struct reply *reply = &request->reply;
    reply->content_type = file->media_type;
    /* Browsers ask each time, so they never mix the modules of two versions. */
    reply_add_header(reply, S("Cache-Control"), S("no-cache"));
    reply_add_header(reply, S("Content-Security-Policy"), S(POLICY));
    reply_add_header(reply, S("Referrer-Policy"), S("no-referrer"));
    reply_add_header(reply, S("X-Content-Type-Options"), S("nosniff"));
    TRY(etag_check_read(request, (struct etag){.digest = file->digest, .exists = true}));
    if (reply->status != 304)
        buffer_append(&reply->body, file->content, file->size);
    return BQ_OK;
}

enum bq_status handle_console_page(struct request *request)
{
    return serve(request, PAGE);
}

enum bq_status handle_console_file(struct request *request)
{
    /* The page's relative URLs work only from the root. */
    if (slice_equal(request->path[0], PAGE))
        return no_such_file(request, PAGE);
    return serve(request, request->path[0]);
}

enum bq_status handle_tableql_module(struct request *request)
{
    return serve(request, S("tableql.js"));
}
