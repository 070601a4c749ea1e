/* scanner.h: the signs, names and literals of Versa. For syntax.c only. */
#pragma once
#include "bfql/dialects/versa/machine.h"
#include "bfql/syntax/lexer.h"

struct scanner {
    struct versa *versa;
    struct lexer lexer;
    struct position start;
    bool verbatim;
};

/* Steps over white space, and gives the place of what follows. */
struct position scan_space(struct scanner *scanner);

/* Steps over white space, and then over the sign if it is there. */
bool scan_sign(struct scanner *scanner, const char *sign);

/* These take nothing, and give false or an empty text, if it is not there. */
bool scan_prefix(struct scanner *scanner, struct slice *out); /* And its colon. */
struct slice scan_name(struct scanner *scanner);
struct slice scan_number(struct scanner *scanner);

/* Starts at either quote. The text points into the query, unless it had escapes. */
enum bq_status scan_string(struct scanner *scanner, struct slice *out, bool *verbatim);

/* Fails with BQ_SYNTAX_ERROR, at what comes next. */
enum bq_status scan_expected(struct scanner *scanner, const char *what, const char *hint);
