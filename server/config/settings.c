#include "server/config/settings.h"

#include <errno.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/choices.h"
#include "server/config/setting_kinds.h"

#define VARIABLE_PREFIX "BUFFQUILL_"
#define OTHER_VARIABLES "BUFFQUILL_ADMIN_TOKEN"

enum { NAME_SIZE = 64 };

struct setting {
    const char *name;
    size_t offset;
    const struct setting_kind *kind;
    const char *preset; /* The default, spelled as a user would; NULL for none. */
    const char *help;   /* NULL for what only the client commands read: serve has no such flag. */
};

#define FIELD(name, kind) #name, offsetof(struct settings, name), &setting_##kind
#define TIME(name) #name, offsetof(struct settings, name##_ms), &setting_seconds
#define PERIOD(name) #name, offsetof(struct settings, name##_ms), &setting_period

static const struct setting table[] = {
    {FIELD(config, path), NULL, "A file of settings, as lines of name = value"},
    {FIELD(data, path), "./data", "The store's directory, created if it is missing"},
    {FIELD(listen, address), "127.0.0.1:8420", "Where to listen; port 0 picks a free one"},
    {FIELD(anonymous_read, switch), "false", "Let anyone read public tags without a token"},
    {FIELD(cors_origins, origins), "", "Origins whose pages may call the API, or *"},
    {FIELD(event_loops, count), "8", "The most threads that serve connections, one to a core"},
    {FIELD(workers, count), "16", "The most threads for each kind of work"},
    {FIELD(history_retention, retention), "30d", "How long changes can be listed and undone"},

    {FIELD(log_requests, switch), "true", "Log a line for each request"},
    {FIELD(log_format, log_format), "text", "How log lines are written"},
    {TIME(slow_query_time), "1", "Log a request that works this long, with its query"},

    {FIELD(max_json_bytes, size), "16MiB", "The largest JSON body"},
    {FIELD(max_json_memory, size), "256MiB", "The memory that one JSON body may take when parsed"},
    {FIELD(max_binary_bytes, size), "1GiB", "The largest binary value"},
    {FIELD(max_import_bytes, size), "unlimited", "The largest import"},
    {FIELD(max_query_bytes, size), "1MiB", "The longest query"},
    {FIELD(max_header_bytes, size), "64KiB", "The largest URL and headers, together"},
    {FIELD(max_spool_bytes, size), "64GiB", "Disk space for the bodies of all requests under way"},
    {FIELD(max_nesting, depth), "200", "How deeply a query may nest"},
    {FIELD(max_regex_steps, steps), "1000000", "Steps that a regex may take from one place"},
    {FIELD(max_group_memory, size), "256MiB", "The memory for the groups of one aggregate"},
    {FIELD(max_versa_steps, steps), "50000000", "Steps that a Versa query may take"},
    {FIELD(max_versa_memory, size), "256MiB", "The memory of a Versa query, with its answer"},
    {FIELD(max_connections, count), "10000", "Open connections"},
    {FIELD(max_queued_requests, count), "4096", "Requests that may wait for each kind of work"},
    {FIELD(max_streams, count), "1024", "Replies that may be streamed at once"},
    {FIELD(max_watchers, count), "5000", "Streams of /v1/watch"},

    {TIME(query_timeout), "30", "How long a query may run"},
    {TIME(queue_timeout), "60", "How long a read may wait for a thread"},
    {TIME(revision_timeout), "2", "How long a read waits for its min_revision"},
    {TIME(header_timeout), "15", "How long a request's headers may take to arrive"},
    {TIME(transfer_timeout), "60", "How long a body or a reply may stall"},
    {TIME(stream_timeout), "3600", "How long a streamed reply may take in all"},
    {TIME(watch_heartbeat), "15", "How long a watch may be silent"},
    {TIME(webhook_timeout), "15", "How long a webhook's receiver may take"},
    {TIME(webhook_retry), "1", "How long a webhook waits after its first failure"},
    {TIME(idle_timeout), "120", "How long an unused connection stays open"},
    {TIME(shutdown_timeout), "30", "How long a stop waits for the requests under way"},

    {FIELD(cluster, urls), NULL, "NATS servers, through which to replicate the store"},
    {FIELD(cluster_name, name), "buffquill", "Tells clusters on the same NATS servers apart"},
    {FIELD(cluster_replicas, count), "3", "NATS servers that hold a new cluster's log"},
    {PERIOD(cluster_timeout), "10", "How long a node may be out of touch or behind"},
    {PERIOD(cluster_lease), "10", "How long webhooks wait for a node that has died"},
    {FIELD(cluster_snapshot_bytes, size), "256MiB", "How much the log grows between snapshots"},
    {FIELD(cluster_credentials, file), NULL, "A NATS .creds file"},
    {FIELD(cluster_user, text), NULL, "A NATS user"},
    {FIELD(cluster_password, text), NULL, "That user's password"},
    {FIELD(cluster_token, text), NULL, "A NATS token"},
    {FIELD(cluster_tls_ca, file), NULL, "The authority that signed the NATS servers' certificates"},
    {FIELD(cluster_tls_cert, file), NULL, "A certificate to show the NATS servers"},
    {FIELD(cluster_tls_key, file), NULL, "Its private key"},

    {FIELD(url, path)},
    {FIELD(token, path)},
};

/* The texts that one source gives, by row of the table. */
struct source {
    const char *texts[COUNT_OF(table)];
};

enum spelling { AS_KEY, AS_FLAG, AS_VARIABLE };

static const char *spell(const struct setting *setting, enum spelling spelling, char out[NAME_SIZE])
{
    static const char *const prefixes[] = {
        [AS_KEY] = "", [AS_FLAG] = "--", [AS_VARIABLE] = VARIABLE_PREFIX};
    snprintf(out, NAME_SIZE, "%s%s", prefixes[spelling], setting->name);
    for (char *c = out; *c; c++) {
        if (spelling == AS_FLAG && *c == '_')
            *c = '-';
        else if (spelling == AS_VARIABLE && *c >= 'a' && *c <= 'z')
            *c = (char)(*c - 'a' + 'A');
    }
    return out;
}

/* On failure, *is_near says whether the name looks like a slip for that of a setting. */
static enum bq_status find(struct slice name, enum spelling spelling, size_t *row, bool *is_near,
                           struct error *err)
{
    char spelled[NAME_SIZE];
    for (*row = 0; *row < COUNT_OF(table); ++*row)
        if (slice_equal(name, slice_of(spell(&table[*row], spelling, spelled))) &&
            (table[*row].help || spelling != AS_FLAG))
            return BQ_OK;

    struct buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].help || spelling != AS_FLAG)
            buffer_printf(&names, "%s,", spell(&table[i], spelling, spelled));
    struct slice nearest = choices_nearest(buffer_slice(&names), name);
    *is_near = nearest.size > 0;
    error_set(err, BQ_INVALID_REQUEST, "There is no setting %.*s.", SHOWN(name));
    if (*is_near)
        error_hint(err, "Did you mean %.*s?", SLICE_ARGS(nearest));
    else
        error_hint(err, "Run `buffquill serve --help` for the list.");
    buffer_free(&names);
    return BQ_INVALID_REQUEST;
}

/* Every value is checked, even one that a stronger source will override. */
static enum bq_status give(struct source *source, size_t row, enum spelling spelling,
                           const char *text, struct error *err)
{
    const struct setting *setting = &table[row];
    struct settings scratch;
    if (!setting->kind->parse(text, (char *)&scratch + setting->offset)) {
        char name[NAME_SIZE];
        error_set(err, BQ_INVALID_REQUEST, "%s cannot be \"%.*s\".", spell(setting, spelling, name),
                  SHOWN(slice_of(text)));
        return error_hint(err, "%s", setting->kind->advice);
    }
    source->texts[row] = text;
    return BQ_OK;
}

static void apply(const struct source *source, struct settings *settings)
{
    for (size_t row = 0; row < COUNT_OF(table); row++)
        if (source->texts[row])
            table[row].kind->parse(source->texts[row], (char *)settings + table[row].offset);
}

static enum bq_status read_flags(char *const *flags, struct source *source, struct error *err)
{
    for (; *flags; flags++) {
        struct slice name, attached;
        size_t row;
        bool is_near;
        bool has_value = slice_split(slice_of(*flags), '=', &name, &attached);
        TRY(find(name, AS_FLAG, &row, &is_near, err));

        const struct setting_kind *kind = table[row].kind;
        const char *text = "true";
        if (has_value) {
            text = attached.data;
        } else if (flags[1] && !slice_starts_with(slice_of(flags[1]), S("--"))) {
            text = *++flags;
        } else if (kind->placeholder) {
            error_set(err, BQ_INVALID_REQUEST, "%s needs a value.", *flags);
            return error_hint(err, "%s", kind->advice);
        }
        TRY(give(source, row, AS_FLAG, text, err));
    }
    return BQ_OK;
}

/* Clients and container platforms set BUFFQUILL_* variables of their own, so only an unknown one
 * that is close to a setting is an error; others get a note. An empty one counts as unset. */
static enum bq_status read_variables(struct source *source, struct error *err)
{
    for (char **variable = environ; *variable; variable++) {
        struct slice name, value;
        size_t row;
        bool is_near = false;
        slice_split(slice_of(*variable), '=', &name, &value);
        if (!slice_starts_with(name, S(VARIABLE_PREFIX)) || !value.size)
            continue;
        if (find(name, AS_VARIABLE, &row, &is_near, err) == BQ_OK)
            TRY(give(source, row, AS_VARIABLE, value.data, err));
        else if (is_near)
            return err->status;
        else if (!choices_include(S(OTHER_VARIABLES), name))
            fprintf(stderr, "buffquill: %.*s is not a setting, and is ignored.\n", SHOWN(name));
    }
    return BQ_OK;
}

struct config_file {
    FILE *stream;
    int line;
    struct source *source;
    struct arena *arena;
    struct error *err;
    enum bq_status status;
};

/* inih would take an indented line for more of the line before, and its versions differ over a line
 * that fills the buffer. So it is given neither, and an empty line in place of a comment. */
static char *read_config_line(char *line, int size, void *context)
{
    struct config_file *file = context;
    if (file->status != BQ_OK || !fgets(line, size, file->stream))
        return NULL;
    file->line++;
    const struct slice byte_order_mark = S("\xEF\xBB\xBF");
    const char *start = line;
    if (file->line == 1 && slice_starts_with(slice_of(line), byte_order_mark))
        start += byte_order_mark.size;
    start += strspn(start, " \t");
    bool is_cut = !strchr(line, '\n') && !feof(file->stream);
    if (*start == '#' || *start == ';') {
        for (int c = 0; is_cut && c != '\n' && c != EOF;)
            c = getc(file->stream);
        start = "\n";
    } else if (is_cut) {
        error_set(file->err, BQ_INVALID_REQUEST, "The line is over %d bytes long.", size - 2);
        file->status = error_hint(file->err, "A list may be given in parts, on several lines.");
        return NULL;
    }
    return memmove(line, start, strlen(start) + 1);
}

/* inih leaves quotes, and a comment that starts with #, in the value. */
static struct slice bare_value(const char *value)
{
    struct slice text = slice_of(value), quoted, rest;
    if (*value == '"' && slice_split(slice_after(text, 1), '"', &quoted, &rest)) {
        rest = slice_trim(rest);
        if (!rest.size || rest.data[0] == '#')
            return quoted;
    }
    for (size_t i = 0; i < text.size; i++)
        if (value[i] == '#' && (i == 0 || value[i - 1] == ' ' || value[i - 1] == '\t'))
            return slice_trim(slice_head(text, i));
    return text;
}

static enum bq_status take_config_entry(struct config_file *file, const char *section,
                                        const char *name, struct slice value)
{
    struct error *err = file->err;
    size_t row;
    bool is_near;
    if (*section)
        return fail(err, BQ_INVALID_REQUEST, "Settings go in no section, yet this is in [%s].",
                    section);
    TRY(find(slice_of(name), AS_KEY, &row, &is_near, err));
    if (table[row].offset == offsetof(struct settings, config))
        return fail(err, BQ_INVALID_REQUEST, "One config file cannot name another.");

    const char *earlier = file->source->texts[row];
    if (earlier && !table[row].kind->is_list)
        return fail(err, BQ_INVALID_REQUEST, "%s is set for the second time.", name);
    size_t size = (earlier ? strlen(earlier) + 1 : 0) + value.size + 1;
    char *text = arena_alloc(file->arena, size);
    if (!text)
        return fail_no_memory(err);
    snprintf(text, size, "%s%s%.*s", earlier ? earlier : "", earlier ? "," : "", SLICE_ARGS(value));
    return give(file->source, row, AS_KEY, text, err);
}

static int on_config_entry(void *context, const char *section, const char *name, const char *value)
{
    struct config_file *file = context;
    file->status = take_config_entry(file, section, name, bare_value(value));
    return file->status == BQ_OK;
}

static enum bq_status read_config(const char *path, struct source *source, struct arena *arena,
                                  struct error *err)
{
    struct config_file file = {fopen(path, "re"), .source = source, .arena = arena, .err = err};
    int bad_line =
        file.stream ? ini_parse_stream(read_config_line, &file, on_config_entry, &file) : 0;
    int failure = !file.stream || ferror(file.stream) ? errno : 0;
    if (file.stream)
        fclose(file.stream);
    if (failure)
        return fail(err, BQ_INVALID_REQUEST, "Cannot read %s: %s.", path, strerror(failure));
    if (bad_line < 0)
        return fail_no_memory(err);

    if (file.status == BQ_OK && bad_line) {
        file.line = bad_line;
        file.status = fail(err, BQ_INVALID_REQUEST, "This is not of the form name = value.");
    }
    return file.status == BQ_OK ? BQ_OK : error_prefix(err, "%s, line %d: ", path, file.line);
}

enum bq_status settings_load(struct settings *settings, char *const *flags, struct arena *arena,
                             struct error *err)
{
    struct source presets, from_file = {0}, from_variables = {0}, from_flags = {0};
    for (size_t row = 0; row < COUNT_OF(table); row++)
        presets.texts[row] = table[row].preset;
    TRY(read_flags(flags, &from_flags, err));
    TRY(read_variables(&from_variables, err));

    *settings = (struct settings){0};
    apply(&from_variables, settings);
    apply(&from_flags, settings);
    if (settings->config)
        TRY(read_config(settings->config, &from_file, arena, err));

    const struct source *weakest_first[] = {&presets, &from_file, &from_variables, &from_flags};
    for (size_t i = 0; i < COUNT_OF(weakest_first); i++)
        apply(weakest_first[i], settings);
    return BQ_OK;
}

enum bq_status settings_complete(struct settings *settings, struct arena *arena, struct error *err)
{
    struct source from_file = {0};
    for (size_t row = 0; row < COUNT_OF(table); row++) {
        const struct setting *setting = &table[row];
        if (setting->kind->parse != setting_path.parse && setting->kind != &setting_urls)
            continue; /* The other commands need only the settings that are plain texts. */
        char name[NAME_SIZE];
        const char **field = (const char **)(void *)((char *)settings + setting->offset);
        const char *variable = getenv(spell(setting, AS_VARIABLE, name));
        if (!*field && variable && *variable)
            *field = variable;
        if (!*field)
            *field = from_file.texts[row] ? from_file.texts[row] : setting->preset;
        if (field == &settings->config && *field) /* It is the first row. */
            TRY(read_config(*field, &from_file, arena, err));
    }
    return BQ_OK;
}

bool settings_next_flag(size_t *row, struct setting_flag *out)
{
    while (*row < COUNT_OF(table) && !table[*row].help)
        ++*row;
    if (*row == COUNT_OF(table))
        return false;
    const struct setting *setting = &table[(*row)++];
    char flag[NAME_SIZE];
    snprintf(out->name, sizeof out->name, "%s", spell(setting, AS_FLAG, flag) + strlen("--"));
    out->placeholder = setting->kind->placeholder;
    if (setting->preset && *setting->preset)
        snprintf(out->help, sizeof out->help, "%s (default %s)", setting->help, setting->preset);
    else
        snprintf(out->help, sizeof out->help, "%s", setting->help);
    return true;
}
