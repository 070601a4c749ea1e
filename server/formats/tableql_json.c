#include "server/formats/tableql_json.h"

#include "server/formats/members_json.h"

static void add_clause(struct buffer *out, const struct clause *clause)
{
    static const char *const kinds[] = {[CLAUSE_COMPARISON] = "comparison",
                                        [CLAUSE_FREE_TEXT] = "freeText",
                                        [CLAUSE_IS_EMPTY] = "isEmpty",
                                        [CLAUSE_IS_NOT_EMPTY] = "isNotEmpty"};
    json_add_comma(out);
    buffer_add_char(out, '{');
    json_add_text(out, S("type"), slice_of(kinds[clause->kind]));
    if (clause->kind != CLAUSE_FREE_TEXT)
        json_add_text(out, S("field"), clause->field.text);
    if (clause->kind == CLAUSE_COMPARISON)
        json_add_text(out, S("operator"), clause->sign_word.text);
    if (clause->kind == CLAUSE_COMPARISON || clause->kind == CLAUSE_FREE_TEXT)
        json_add_text(out, S("value"), clause->value.text);
    buffer_add_char(out, '}');
}

void json_add_tableql(struct buffer *out, const struct tableql_syntax *syntax)
{
    buffer_add(out, S("{\"orGroups\":["));
    for (const struct clause_group *group = syntax->first; group; group = group->next) {
        json_add_comma(out);
        buffer_add_char(out, '[');
        for (const struct clause *clause = group->first; clause; clause = clause->next)
            add_clause(out, clause);
        buffer_add_char(out, ']');
    }
    if (!syntax->order_field.text.data) {
        buffer_add(out, S("],\"orderBy\":null}"));
        return;
    }
    buffer_add(out, S("],\"orderBy\":{"));
    json_add_text(out, S("field"), syntax->order_field.text);
    json_add_text(out, S("direction"), syntax->descending ? S("DESC") : S("ASC"));
    buffer_add(out, S("}}"));
}
