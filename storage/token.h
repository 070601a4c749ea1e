/* token.h: bearer tokens. Only the SHA-256 of a token's text is stored.
 * Users manage their own tokens, and a site admin anyone's; others get BQ_FORBIDDEN.
 * What comes out lives as long as the view. */
#pragma once
#include "storage/change.h"

#define TOKEN_PREFIX "bq_"     /* Then hexadecimal digits, in a generated token. */
enum { TOKEN_TEXT_SIZE = 52 }; /* With the NUL. */

/* Never 0, and never used again once given. */
typedef uint32_t token_id;

struct token {
    token_id id;
    struct slice name; /* Its owner's label for it. */
    bool read_only;
    int64_t created;
    int64_t expires; /* A datetime, or 0 for never. */
};

struct token_list {
    const struct token *items; /* Oldest first. */
    size_t count;
};

struct token_fields {
    struct slice name;
    bool read_only;
    const int64_t *expires; /* NULL: when the caller's own token does, if ever. */
};

bool token_has_expired(const struct token *token);

/* Makes the text of a new token. Any thread may call these two. */
void token_generate(char out[TOKEN_TEXT_SIZE]);
struct caller token_caller(struct slice text);

/* Makes `text` a token of the user. It may not expire later than the caller's own. */
enum bq_status token_add(struct change *change, struct slice user_name, struct slice text,
                         const struct token_fields *fields, struct token *out);

enum bq_status token_list(struct view *view, struct slice user_name, struct token_list *out);
enum bq_status token_revoke(struct change *change, struct slice user_name, token_id id);
