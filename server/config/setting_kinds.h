/* setting_kinds.h: how the value of each kind of setting is spelled. */
#pragma once
#include "base/error.h"

struct setting_kind {
    const char *placeholder; /* For --help; NULL if the flag needs no value. */
    const char *advice;      /* The hint for a value that is refused. */
    bool is_list;            /* A config file may give it again, to add to it. */

    /* Sets the field, or returns false. The text must outlive the field. */
    bool (*parse)(const char *text, void *field);
};

extern const struct setting_kind setting_path;       /* const char * */
extern const struct setting_kind setting_text;       /* const char *; NULL if empty */
extern const struct setting_kind setting_file;       /* The same. */
extern const struct setting_kind setting_name;       /* const char * */
extern const struct setting_kind setting_urls;       /* const char *; NULL if empty */
extern const struct setting_kind setting_address;    /* const char * */
extern const struct setting_kind setting_origins;    /* const char * */
extern const struct setting_kind setting_switch;     /* bool */
extern const struct setting_kind setting_count;      /* unsigned */
extern const struct setting_kind setting_depth;      /* unsigned */
extern const struct setting_kind setting_steps;      /* unsigned */
extern const struct setting_kind setting_size;       /* uint64_t, of bytes */
extern const struct setting_kind setting_seconds;    /* int64_t, of milliseconds */
extern const struct setting_kind setting_period;     /* The same, but a second at least. */
extern const struct setting_kind setting_log_format; /* enum log_format */
extern const struct setting_kind setting_retention;  /* int64_t, of seconds; 0 for ever */
