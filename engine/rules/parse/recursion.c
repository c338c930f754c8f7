/* Where a definition may use itself. */
#include "rules/parse/parser.h"

/* What lies between the top of the definition and a place in it. */
typedef struct {
    parser *parser;
    const derived_source *definition;
    bool is_earlier;    /* it is evaluated only at earlier time points */
    const char *future; /* a future operator, or NULL */
} enclosure;

static void check_formula(enclosure around, const syntax *checked);

static void check_measures(enclosure around, const vector *measures) {
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        enclosure inside = around;
        inside.is_earlier |= each->has_window && each->past && each->interval.low;
        inside.future = each->has_window && !each->past ? "FUTURE" : around.future;
        if (each->body)
            check_formula(inside, each->body);
        check_measures(inside, &each->measures);
    }
}

static void check_use(enclosure around, const char *place) {
    excerpt name = excerpt_of(slice_of(around.definition->written->name));
    if (around.future)
        tokens_fail(around.parser->in, place,
                    "'%s' uses itself under %s, but may only look back at itself", name.text,
                    around.future);
    if (!around.is_earlier)
        tokens_fail(around.parser->in, place,
                    "'%s' uses itself here, which it may only do under PREV, or under ONCE or PAST "
                    "with an interval that leaves out 0, as in (0,1m]",
                    name.text);
}

static bool looks_ahead(syntax_kind kind) {
    return kind == SYNTAX_EVENTUALLY || kind == SYNTAX_ALWAYS || kind == SYNTAX_NEXT ||
           kind == SYNTAX_UNTIL || kind == SYNTAX_RELEASE || kind == SYNTAX_WEAK_UNTIL;
}

static void check_formula(enclosure around, const syntax *checked) {
    if (checked->derived == around.definition)
        check_use(around, checked->place);
    check_measures(around, &checked->measures);
    around.is_earlier |=
        checked->kind == SYNTAX_PREV || (checked->kind == SYNTAX_ONCE && checked->interval.low);
    around.future = looks_ahead(checked->kind) ? syntax_keyword(checked->kind) : around.future;
    for (size_t i = 0; i < checked->parts.count; i++)
        check_formula(around, syntax_part(checked, i));
}

void check_recursion(parser *parser, const derived_source *checked) {
    check_formula((enclosure){parser, checked, false, NULL}, checked->written->formula);
}
