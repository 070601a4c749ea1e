/* command.h: how a command and its flags are described. The commands themselves are the rows of
 * ../command_table.c. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"

struct cli;

enum flag_kind {
    FLAG_TEXT,
    FLAG_PATH,   /* A text that names a file or a directory. */
    FLAG_CHOICE, /* A text that is one of the placeholder's a|b|c. */
    FLAG_SWITCH,
    FLAG_NUMBER,
    /* The rest may be given again, to add to them. */
    FLAG_LIST,  /* a,b,c */
    FLAG_TEXTS, /* A list whose items may hold commas, so each takes a flag. */
    /* The rest make a JSON object, and also take one. */
    FLAG_PAIRS,       /* NAME=TEXT */
    FLAG_EXPRESSIONS, /* NAME=EXPRESSION, or a tag's path, which is named after the tag. */
    FLAG_EXPANSIONS,  /* NAME, NAME=TAGS to select, or NAME=JSON. */
};

/* The flag --some-name is sent as the API's field some_name, unless it is local. */
struct flag {
    const char *name; /* NULL ends a list of flags. */
    enum flag_kind kind;
    const char *placeholder;
    const char *help;
    bool is_local;
    char letter; /* Its short form, if it has one. */
};

enum { MAX_FLAG_LISTS = 4 };

struct command {
    const char *name; /* One word, or two for a member of a group: "tags create". */
    const char *operands;
    size_t min_operands, max_operands;
    const char *summary;
    const char *details;  /* One paragraph, or NULL. */
    const char *examples; /* Lines of shell, or NULL. */
    const struct flag *flags[MAX_FLAG_LISTS];
    enum bq_status (*run)(struct cli *cli);
    bool is_offline; /* It talks to no server, so it takes no connection_flags. */
    /* If this is not NULL, the command's flags are the server's settings. They are left among its
     * operands for it to parse, and the help lists those whose names start with this text. */
    const char *settings;

    /* For a command that is one request. Each {} in the path stands for an operand. */
    const char *method, *path;
    const char *columns; /* Of its table; NULL for an object's own. */
};

/* The flags that choose the server, which every command takes unless it is offline. */
extern const struct flag connection_flags[];

enum exit_status {
    EXIT_DONE,
    EXIT_FAILED,
    EXIT_MISUSED,
    EXIT_UNREACHABLE,
    EXIT_NOT_ALLOWED,
    EXIT_HELD_BACK,
    EXIT_CLOSED_PIPE = 141, /* As a shell reports SIGPIPE. */
};

struct flag_list {
    const struct flag *items;
    size_t count;
};

/* All the flags that the command takes. They live in the arena. */
enum bq_status command_flags(const struct command *command, struct arena *arena,
                             struct flag_list *out, struct error *err);

/* The two words of its name. The second is empty if it is in no group. */
struct slice command_word(const struct command *command);
struct slice command_verb(const struct command *command);

/* Appends "--name PLACEHOLDER". */
void flag_add_synopsis(struct buffer *out, const struct flag *flag);

/* Appends what follows the command's name in a usage line. */
void command_add_usage(struct buffer *out, const struct command *command, struct flag_list flags);

enum { FLAG_NAME_SIZE = 64 };

/* Copies a name with `separator` in place of each - and _, and returns the copy. It turns a flag's
 * name into its field's, or back. */
const char *flag_respell(struct slice name, char separator, char out[FLAG_NAME_SIZE]);
