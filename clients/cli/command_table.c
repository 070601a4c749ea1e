#include "clients/cli/command_table.h"

#include <assert.h>

#include "clients/cli/commands/handlers.h"
#include "server/formats/format.h"

#define LOCAL .is_local = true
#define FLAGS(...) ((const struct flag[]){__VA_ARGS__, {0}})

/* clang-format off */
#define WIDE {"wide", FLAG_SWITCH, NULL, "Do not cut a table to the terminal's width", LOCAL}
#define YES {"yes", FLAG_SWITCH, NULL, "Do not ask first", LOCAL, .letter = 'y'}
#define MIN_REVISION {"min-revision", FLAG_NUMBER, "R", "Wait briefly for the store to reach R"}
#define AT {"at", FLAG_TEXT, "WHEN", "Read the store as it was at a revision or a datetime"}
#define AFTER {"after", FLAG_TEXT, "CURSOR", "Go on from an earlier page"}
#define GUARD {"guard", FLAG_SWITCH, NULL, "=false lets CSV cells start as formulas do"}
#define DESCRIPTION {"description", FLAG_TEXT, "TEXT", "What it is for"}
#define SELECT {"select", FLAG_LIST, "TAGS", "The tags to show: paths, namespace/* or *"}
#define SHOWN_TAGS {"select", FLAG_LIST, "TAGS", "The tags to show: paths, namespace/*, */name or *"}
#define COMPUTE {"compute", FLAG_EXPRESSIONS, "NAME=EXPR", "Add a field; give it again for more"}
#define EXPAND \
    {"expand", FLAG_EXPANSIONS, "LINK[=TAGS]", "Show what a link leads to; or NAME=JSON, in full"}
#define EXPLAIN {"explain", FLAG_SWITCH, NULL, "Show the plan"}
#define ROW_FORMAT \
    {"format", FLAG_CHOICE, "table|records|ndjson|json|csv", "How to print the results", LOCAL}
#define LANG {"lang", FLAG_CHOICE, "bfql|tableql", "The language (default bfql)"}
#define PARAMS \
    {"params", FLAG_PAIRS, "NAME=TEXT", "The value of $NAME; or all of them, as a JSON object"}
#define FIELDS_NAMESPACE \
    {"namespace", FLAG_TEXT, "NAME", "The namespace whose tags are TableQL's fields"}
#define IRI {"iri", FLAG_TEXT, "IRI", "Its name in RDF"}

static const struct flag list_output[] = {
    {"format", FLAG_CHOICE, "table|records|ndjson|json", "How to print the list", LOCAL},
    WIDE,
    {0},
};

static const struct flag item_output[] = {
    {"format", FLAG_CHOICE, "text|json", "How to print the reply", LOCAL},
    {0},
};

static const struct flag where_flags[] = {
    {"where", FLAG_TEXT, "QUERY", "The query, in place of the argument", LOCAL},
    PARAMS,
    FIELDS_NAMESPACE,
    {0},
};

static const struct flag query_flags[] = {
    {"lang", FLAG_CHOICE, "bfql|tableql|quads|paths|versa", "The language (default bfql)"},
    SHOWN_TAGS,
    COMPUTE,
    EXPAND,
    {"order-by", FLAG_LIST, "KEYS", "Sort by tags, computed names or id; - reverses one"},
    {"limit", FLAG_NUMBER, "N", "The most results (default 100, or all if streamed)"},
    AFTER,
    {"count", FLAG_SWITCH, NULL, "Count all the matches"},
    {"facets", FLAG_LIST, "TAGS", "Summarise these tags over all the matches"},
    {"facet-limit", FLAG_NUMBER, "N", "The most values in a facet (default 20)"},
    EXPLAIN,
    ROW_FORMAT,
    WIDE,
    GUARD,
    AT,
    MIN_REVISION,
    {"query", FLAG_TEXT, "QUERY", "The graph languages' name for --where", LOCAL},
    {"prefixes", FLAG_PAIRS, "NAME=IRI", "A prefix for the graph languages"},
    {"via", FLAG_LIST, "TAGS", "The link tags that a path follows (default all)"},
    {"direction", FLAG_CHOICE, "right|left", "Which way a path follows them"},
    {"variables", FLAG_PAIRS, "NAME=TEXT", "A Versa variable; or all of them, as a JSON object"},
    {0},
};

static const struct flag aggregate_flags[] = {
    LANG,
    {"group-by", FLAG_EXPRESSIONS, "NAME=EXPR", "A key of the groups, or just a tag's path"},
    {"compute", FLAG_EXPRESSIONS, "NAME=EXPR", "A figure for each (default count=count(*))"},
    {"having", FLAG_TEXT, "CONDITION", "Keep only the groups whose fields meet it"},
    {"order-by", FLAG_LIST, "NAMES", "Sort by these; a leading - reverses one"},
    {"limit", FLAG_NUMBER, "N", "The most groups (default 100, or all if streamed)"},
    AFTER,
    {"count", FLAG_SWITCH, NULL, "Count all the groups"},
    EXPLAIN,
    ROW_FORMAT,
    WIDE,
    GUARD,
    AT,
    MIN_REVISION,
    {0},
};

static const struct flag watch_flags[] = {
    LANG,
    SELECT,
    {"since", FLAG_NUMBER, "R", "Start after revision R, not at the present"},
    {"after", FLAG_TEXT, "CURSOR", "Go on from an earlier event", LOCAL},
    {"limit", FLAG_NUMBER, "N", "End after N events", LOCAL},
    MIN_REVISION,
    {0},
};

static const struct flag webhook_flags[] = {
    {"where", FLAG_TEXT, "QUERY", "The query (default: every object)", LOCAL},
    PARAMS,
    FIELDS_NAMESPACE,
    LANG,
    {"select", FLAG_LIST, "TAGS", "The tags to send: paths, namespace/* or *"},
    {"secret", FLAG_TEXT, "SECRET", "What signs the events (default: a new one)"},
    {0},
};

static const struct flag bulk_flags[] = {
    LANG,
    {"dry-run", FLAG_SWITCH, NULL, "Count, and change nothing"},
    {"expect", FLAG_NUMBER, "N", "Change nothing unless exactly N objects match"},
    YES,
    {0},
};

/* The names in format.h, as the help shows them. The table needs them as one constant text. */
#define FILE_FORMATS "ndjson|json|csv|turtle|trig|ntriples|nquads"
static_assert(FORMAT_ID_COUNT == 7, "Add the new format to FILE_FORMATS.");

static const struct flag import_flags[] = {
    {"format", FLAG_CHOICE, FILE_FORMATS, "What the file is, if that is not plain to see"},
    {"id", FLAG_TEXT, "COLUMN", "The column of ids (default id); --id= makes ids up"},
    {"namespace", FLAG_TEXT, "NAME", "The namespace of columns that are not tag paths"},
    {"create-tags", FLAG_SWITCH, NULL, "Create the tags that do not exist"},
    {"types", FLAG_TEXT, "COLUMN:TYPE,...", "Types for new tags, in place of those inferred"},
    {"dry-run", FLAG_SWITCH, NULL, "Check and report, and change nothing"},
    {"describe", FLAG_SWITCH, NULL, "Show each column's tag, type and first values"},
    {"encoding", FLAG_TEXT, "NAME", "The file's encoding, as in windows-1252"},
    {"decimal", FLAG_TEXT, "point|comma", "What comes before a fraction"},
    {"date-order", FLAG_CHOICE, "dmy|mdy|ymd", "How to read a date such as 03/04/2020"},
    {"years-from", FLAG_NUMBER, "YEAR", "The first year that two digits can stand for"},
    {"separator", FLAG_TEXT, "SIGN", "What is between cells: a sign, or tab"},
    {"header", FLAG_NUMBER, "LINE", "The line that the header is on"},
    {"skip", FLAG_TEXT, "LINES", "The rows to leave out, or none"},
    {"null", FLAG_TEXT, "TEXTS", "Cells that stand for no value, as in NA,-"},
    {"quotes", FLAG_SWITCH, NULL, "=false reads a quote as an ordinary character"},
    {"ragged", FLAG_SWITCH, NULL, "Take rows that have fewer cells than the header"},
    {"guard", FLAG_SWITCH, NULL, "Take off the ' that a CSV export puts before formulas"},
    {0},
};

static const struct flag export_flags[] = {
    {"format", FLAG_CHOICE, FILE_FORMATS, "What to write (default: by FILE's name, or ndjson)"},
    GUARD,
    AT,
    MIN_REVISION,
    {0},
};

static const struct flag paging_flags[] = {
    {"limit", FLAG_NUMBER, "N", "The most rows (default: a page, or all in NDJSON)"},
    AFTER,
    MIN_REVISION,
    {0},
};

static const struct flag listing_flags[] = {
    {"prefix", FLAG_TEXT, "TEXT", "Only those whose names start so"},
    {"limit", FLAG_NUMBER, "N", "The most rows (default all)"},
    AFTER,
    MIN_REVISION,
    {0},
};

static const struct flag change_flags[] = {
    {"since", FLAG_NUMBER, "R", "Only the changes after revision R"},
    {"newest-first", FLAG_SWITCH, NULL, "Start at the newest"},
    {"user", FLAG_TEXT, "NAME", "Only those that this user made"},
    {"tag", FLAG_TEXT, "TAG", "Only those that edited this tag"},
    {"id", FLAG_TEXT, "ID", "Only those that edited this object"},
    {"from", FLAG_TEXT, "WHEN", "Only those from this datetime or revision on"},
    {"to", FLAG_TEXT, "WHEN", "Only those up to this datetime or revision"},
    {"schema", FLAG_SWITCH, NULL, "Add changes to the tags, rights and users that you administer"},
    {0},
};

static const struct flag read_flags[] = {MIN_REVISION, {0}};

static const struct flag user_flags[] = {
    {"admin", FLAG_SWITCH, NULL, "Make them a site admin; =false takes that away"},
    {0},
};

static const struct flag token_flags[] = {
    {"name", FLAG_TEXT, "TEXT", "What it is for"},
    {"read-only", FLAG_SWITCH, NULL, "Let it write nothing"},
    {"expires", FLAG_TEXT, "DATETIME", "When it stops working, as in 2031-01-01"},
    {0},
};

static const struct flag namespace_flags[] = {
    DESCRIPTION,
    {"admins", FLAG_LIST, "USERS", "Who may define, read and write its tags"},
    IRI,
    {0},
};

static const struct flag type_flags[] = {
    {"type", FLAG_CHOICE, "string|pointer|boolean|integer|float|datetime|duration|binary|link|term",
     "The type of its values"},
    {"many", FLAG_SWITCH, NULL, "Hold a set of values on each object"},
    {0},
};

static const struct flag tag_flags[] = {
    DESCRIPTION,
    {"private", FLAG_SWITCH, NULL, "Hide it from all but its readers; =false shows it"},
    {"writers", FLAG_LIST, "USERS", "Who may set its values"},
    {"readers", FLAG_LIST, "USERS", "Who may read it if it is private"},
    IRI,
    {0},
};

static const struct flag store_flags[] = {
    {"data", FLAG_PATH, "DIR", "The store's directory (default ./data)", LOCAL},
    {"config", FLAG_PATH, "FILE", "The server's config file, for its settings", LOCAL},
    {0},
};

#define USER_COLUMNS "name,admin"
#define NAMESPACE_COLUMNS "name,admins,description,iri"
#define TAG_COLUMNS "path,type,many,count,description,private,writers,readers,writable,iri"
#define WEBHOOK_COLUMNS \
    "name,url,where,params,lang,namespace,select,secret,status,delivered,failures,error,retry_at"
#define CREATE_DETAILS "If it exists, this changes what the flags name and keeps the rest."
#define CHANGE_DETAILS "What no flag names stays as it is. A list replaces the one before."
#define VALUE_DETAILS \
    "A VALUE is read as its tag's type: a term as in N-Quads, and a set in JSON. A JSON object " \
    "may stand for several, and a null in it removes one."
#define BULK_DETAILS \
    "It is one transaction. When the standard input is a terminal, it shows how many objects " \
    "match and asks first, and then changes nothing if that number has moved. It prints the " \
    "command that undoes it."

const struct command commands[] = {
    {"serve", "", 0, 0, "Run the server",
     "The flag --some-name is also the variable BUFFQUILL_SOME_NAME, and some_name in the config "
     "file. Flags beat variables, which beat the file. A SIZE is bytes, KiB, MiB, GiB or TiB, or "
     "\"unlimited\". In a new store, BUFFQUILL_ADMIN_TOKEN sets the admin's token.",
     .run = run_serve, .is_offline = true, .settings = ""},

    {"query", "[QUERY]", 0, 1, "Find objects, or ask about the graph",
     "A terminal gets a table of the first page, and a pipe gets every match as NDJSON; or, with "
     "--count, --facets or --explain, the server's reply as one line of JSON. With no QUERY every "
     "object matches, and a QUERY of - is read from the standard input.",
     "buffquill query 'library/pages < 100' --select library/title\n"
     "buffquill query 'library/genres is $genre' --params genre=sea --format csv\n"
     "buffquill query 'has */rating' --compute 'stars=avg(*/rating)' --order-by -stars\n"
     "buffquill query 'library/year < 1820' --expand library/author=author/name\n"
     "buffquill query --lang tableql --namespace library 'whale ORDER BY year'\n"
     "buffquill query --lang quads '; library:author; :jane-austen'\n"
     "buffquill query --lang paths '(* \"jane-austen\")' --via library/author\n"
     "buffquill query --lang versa ':emma - library:author -> * - author:name -> *'",
     {where_flags, query_flags}, run_query},
    {"aggregate", "[QUERY]", 0, 1, "Count, sum or average objects, in groups",
     "It groups the objects that match, or with no QUERY all of them. Give --group-by and "
     "--compute once for each column; without --group-by there is one group. A terminal gets a "
     "table of the first page, and a pipe gets every group as NDJSON; or, with --count or "
     "--explain, the server's reply as one line of JSON.",
     "buffquill aggregate --compute 'ratings=count(*/rating)' --compute 'mean=avg(*/rating)'\n"
     "buffquill aggregate 'has library/title' --group-by library/language\n"
     "buffquill aggregate --group-by genre=library/genres --compute 'stars=avg(*/rating)' "
     "--having 'stars > 8' --order-by -stars",
     {where_flags, aggregate_flags}, run_aggregate},
    {"watch", "[QUERY]", 0, 1, "Follow a query's result as it changes",
     "It prints a line of JSON whenever an object enters the result, changes in it or leaves it. "
     "If the server breaks off, it names the cursor to go on from.",
     "buffquill watch 'library/pages < 100' --select library/title --since 0 --limit 1",
     {where_flags, watch_flags}, run_watch},
    {"update", "QUERY TAG=VALUE...", 0, SIZE_MAX, "Set tags on the objects that match",
     VALUE_DETAILS " " BULK_DETAILS,
     "buffquill update 'library/year < 1850' club/read=true club/loan=21d\n"
     "buffquill update 'id is \"emma\"' 'library/genres={\"add\": [\"comedy\"]}'",
     {FLAGS({"update", FLAG_TEXTS, "JSON", "The values, as a JSON object or TAG=VALUE", LOCAL}),
      where_flags, bulk_flags, item_output}, run_update},
    {"delete", "QUERY TAG...", 0, SIZE_MAX, "Remove tags from the objects that match", BULK_DETAILS,
     "buffquill delete 'club/rating < 8' club/rating club/loan",
     {FLAGS({"delete", FLAG_LIST, "TAGS", "The tags, in place of the arguments"}),
      where_flags, bulk_flags, item_output}, run_delete},

    {"objects show", "ID", 1, 1, "Show an object's values", NULL,
     "buffquill objects show moby-dick", {FLAGS(SHOWN_TAGS, COMPUTE, EXPAND, PARAMS, AT, MIN_REVISION), item_output},
     run_item, .method = "GET", "/v1/objects/{}"},
    {"objects set", "ID TAG=VALUE...", 2, SIZE_MAX, "Set values on an object, old or new",
     VALUE_DETAILS,
     "buffquill objects set typee library/title=Typee library/year=1846",
     {item_output}, run_object_set},
    {"objects upload", "ID TAG FILE", 3, 3, "Set one value from a file",
     "A FILE of - is the standard input.",
     "echo Typee | buffquill objects upload typee library/title -",
     {FLAGS({"mime", FLAG_TEXT, "TYPE", "A binary's type (default application/octet-stream)",
             LOCAL}), item_output}, run_value_upload},
    {"objects download", "ID TAG [FILE]", 2, 3, "Write out one value, as it is",
     "Without a FILE, or with -, it goes to the standard output.",
     "buffquill objects download typee library/title title.txt",
     {FLAGS(AT, MIN_REVISION)}, run_value_download},
    {"objects delete", "ID", 1, 1, "Remove the values that you may write",
     .flags = {item_output}, run_object_delete},

    {"import", "FILE", 1, 1, "Load a file of CSV, JSON or RDF",
     "It is all or nothing, and merges into the objects that exist. A FILE of - is the standard "
     "input.",
     "buffquill import planets.csv --namespace planet --create-tags",
     {import_flags}, run_import},
    {"export", "[FILE]", 0, 1, "Write out all that you may read",
     "Without a FILE, or with -, it goes to the standard output. A file appears, or replaces an "
     "older one, only once it is whole.",
     "buffquill export library.csv\n"
     "buffquill export library.ttl\n"
     "buffquill export | gzip > everything.ndjson.gz",
     {export_flags}, run_export},
    {"backup", "FILE", 1, 1, "Copy the whole store while it runs",
     "It takes a site admin. A FILE of - is the standard output. A file appears, or replaces an "
     "older one, only once it is whole and on disk.",
     "buffquill backup store.backup", {read_flags}, run_backup},

    {"changes", "[REVISION]", 0, 1, "List the changes, or the edits of one",
     "A table starts at the newest change, unless --since is given. JSON starts at the oldest.",
     "buffquill changes\n"
     "buffquill changes --since 20 --format ndjson\n"
     "buffquill changes --user admin --tag library/title --from 2026-01-01",
     {change_flags, paging_flags, list_output}, run_changes},
    {"history", "ID", 1, 1, "Show who changed an object, and how", NULL,
     "buffquill history moby-dick", {paging_flags, list_output}, run_history},
    {"undo", "REVISION", 1, 1, "Put back the values that a change replaced",
     "The undo is a new change, which can be undone in its turn. If any of those values has "
     "changed since, it names them and does nothing.", NULL,
     {FLAGS({"force", FLAG_SWITCH, NULL, "Overwrite the values that have changed since"}),
      item_output}, run_undo},
    {"purge", "ID", 1, 1, "Erase an object's history for good",
     "It takes a site admin, and cannot be undone.", NULL, {FLAGS(YES), item_output}, run_purge},

    {"tags list", "", 0, 0, "List the tags",
     .flags = {FLAGS({"namespace", FLAG_TEXT, "NAME", "Only that namespace's"}), listing_flags,
               list_output},
     run_list, .method = "GET", "/v1/tags", "path,type,many,private,count,description"},
    {"tags show", "TAG", 1, 1, "Describe a tag",
     .flags = {read_flags, item_output}, run_item, .method = "GET", .columns = TAG_COLUMNS},
    {"tags create", "TAG", 1, 1, "Define a tag", "A new tag needs a --type. " CREATE_DETAILS,
     "buffquill tags create club/lent --type datetime --private",
     {type_flags, tag_flags, item_output}, run_item, .method = "PUT", .columns = TAG_COLUMNS},
    {"tags change", "TAG", 1, 1, "Change a tag", CHANGE_DETAILS,
     .flags = {tag_flags, item_output}, run_item, .method = "PATCH", .columns = TAG_COLUMNS},
    {"tags delete", "TAG", 1, 1, "Delete a tag",
     .flags = {FLAGS({"force", FLAG_SWITCH, NULL, "Even if it has values, which go too"}, YES),
               item_output}, run_remove, .method = "DELETE"},

    {"namespaces list", "", 0, 0, "List the namespaces", .flags = {listing_flags, list_output},
     run_list, .method = "GET", "/v1/namespaces", "name,admins,description"},
    {"namespaces show", "NAME", 1, 1, "Describe a namespace", .flags = {read_flags, item_output},
     run_item, .method = "GET", "/v1/namespaces/{}", NAMESPACE_COLUMNS},
    {"namespaces create", "NAME", 1, 1, "Create a namespace", CREATE_DETAILS,
     "buffquill namespaces create shop --description 'Prices and stock'",
     {namespace_flags, item_output},
     run_item, .method = "PUT", "/v1/namespaces/{}", NAMESPACE_COLUMNS},
    {"namespaces change", "NAME", 1, 1, "Change a namespace", CHANGE_DETAILS,
     .flags = {namespace_flags, item_output},
     run_item, .method = "PATCH", "/v1/namespaces/{}", NAMESPACE_COLUMNS},
    {"namespaces delete", "NAME", 1, 1, "Delete a namespace that has no tags",
     .flags = {item_output}, run_remove, .method = "DELETE", "/v1/namespaces/{}"},

    {"users list", "", 0, 0, "List the users", .flags = {listing_flags, list_output},
     run_list, .method = "GET", "/v1/users", USER_COLUMNS},
    {"users show", "NAME", 1, 1, "Describe a user", .flags = {read_flags, item_output},
     run_item, .method = "GET", "/v1/users/{}", USER_COLUMNS},
    {"users create", "NAME", 1, 1, "Create a user, with a namespace of that name",
     "They can do nothing until `buffquill tokens create` gives them a token. " CREATE_DETAILS,
     "buffquill users create alice", {user_flags, item_output},
     run_item, .method = "PUT", "/v1/users/{}", USER_COLUMNS},
    {"users change", "NAME", 1, 1, "Change a user", .flags = {user_flags, item_output},
     run_item, .method = "PATCH", "/v1/users/{}", USER_COLUMNS},
    {"users delete", "NAME", 1, 1, "Delete a user, and keep their values",
     .flags = {FLAGS(YES), item_output}, run_remove, .method = "DELETE", "/v1/users/{}"},

    {"tokens list", "[USER]", 0, 1, "List your tokens, or a user's",
     .flags = {read_flags, list_output},
     run_list, .method = "GET", "/v1/users/{}/tokens", "id,name,read_only,created,expires"},
    {"tokens create", "[USER]", 0, 1, "Mint a token for yourself, or for a user",
     "It prints the token alone, unless --format says otherwise. No copy is kept.",
     "TOKEN=$(buffquill tokens create --name reports --read-only)",
     {token_flags, item_output}, run_token_create, .method = "POST", "/v1/users/{}/tokens"},
    {"tokens revoke", "ID [USER]", 1, 2, "Revoke a token of yours, or of a user's",
     .flags = {item_output}, run_remove, .method = "DELETE", "/v1/users/{}/tokens/{}"},
    {"whoami", "", 0, 0, "Show whose token is in use", .flags = {read_flags, item_output},
     run_item, .method = "GET", "/v1/me", "name,admin,read_only,expires"},

    {"webhooks list", "", 0, 0, "List the webhooks", .flags = {read_flags, list_output},
     run_list, .method = "GET", "/v1/webhooks", "name,url,status,delivered,where"},
    {"webhooks show", "NAME", 1, 1, "Describe a webhook, with its secret",
     .flags = {read_flags, item_output},
     run_item, .method = "GET", "/v1/webhooks/{}", WEBHOOK_COLUMNS},
    {"webhooks create", "NAME URL", 2, 2, "Have a query's events sent to a URL",
     "It takes a site admin. URL is the receiver's, and --url is this server's. " CREATE_DETAILS,
     .flags = {webhook_flags, item_output},
     run_webhook_put, .method = "PUT", "/v1/webhooks/{}", WEBHOOK_COLUMNS},
    {"webhooks delete", "NAME", 1, 1, "Delete a webhook",
     .flags = {item_output}, run_remove, .method = "DELETE", "/v1/webhooks/{}"},

    {"check", "", 0, 0, "Verify a store that is not being served",
     "It holds every index against the values, and exits with 0 only if all is sound.", NULL,
     {FLAGS({"repair", FLAG_SWITCH, NULL, "First make the indexes again from the values", LOCAL}),
      store_flags}, run_check, .is_offline = true},
    {"restore", "FILE", 1, 1, "Make a store from a backup",
     "It refuses a directory that holds a store. A FILE of - is the standard input. FILE may also "
     "be the data directory of a stopped server or node.",
     "buffquill restore store.backup --data restored",
     {store_flags}, run_restore, .is_offline = true},
    {"reset-token", "", 0, 0, "Give admin a new token, while no server runs",
     "It revokes admin's other tokens, and takes BUFFQUILL_ADMIN_TOKEN if that is set. A node of "
     "a cluster needs the cluster settings that it is served with.", NULL,
     {store_flags}, run_reset_token, .is_offline = true, .settings = "cluster"},

    {"manual", "", 0, 0, "Print the man page, in roff", .run = run_manual, .is_offline = true},
    {"completion", "", 0, 0, "Print the script that completes commands in bash", NULL,
     "source <(buffquill completion)", .run = run_completion, .is_offline = true},
};
/* clang-format on */

const size_t command_count = COUNT_OF(commands);

bool command_starts_group(const struct command *command)
{
    return command == commands || !slice_equal(command_word(command), command_word(command - 1));
}
