#include "monitor/setup/doubts.h"

#include <math.h>
#include <stdio.h>

place_in_rules rules_describe_place(const floe_rules *rules, const char *place) {
    place_in_rules made;
    text_place at = tokens_locate(&rules->tokens, place);
    (void)snprintf(made.text, sizeof made.text, "in %s at line %zu, column %zu",
                   at.is_included ? excerpt_of(slice_of(at.file)).text : "the rules", at.line,
                   at.column);
    return made;
}

/* A definition is met at each of its uses. */
static void add_doubt(floe_rules *rules, const char *place, const char *doubt) {
    vector text = {0};
    text_append(&rules->heap, &text, "%s, %s", rules_describe_place(rules, place).text, doubt);
    names_add(&rules->heap, &rules->doubts, (slice){text.items, text.count});
    vector_free(&rules->heap, &text, 1);
}

/* Whether a string has a backslash that starts an escape, though others show that none is meant. */
static bool is_half_escaped(slice quoted) {
    bool has_drive = quoted.length > 4 && is_letter(quoted.text[1]) && quoted.text[2] == ':' &&
                     quoted.text[3] == '\\' && quoted.text[4] != '\\';
    bool has_plain = has_drive;
    bool has_escape = false;
    for (size_t at = 1; at + 2 < quoted.length; at++) {
        if (quoted.text[at] != '\\')
            continue;
        char next = quoted.text[++at];
        has_escape |= next && strchr("\\nrt", next);
        has_plain |= !next || !strchr("\\nrt\"", next);
    }
    return has_plain && has_escape;
}

/* ---- Rates that round ---- */

/* What is known of a rule's variables. */
typedef struct {
    floe_rules *rules;
    variable_set whole;
    const term *quotients[MAX_VARIABLES]; /* the division of integers that each equals, or NULL */
} integers;

static bool is_whole(const integers *known, const term *checked) {
    if (checked->kind == TERM_VARIABLE)
        return variables_have(&known->whole, checked->variable);
    if (checked->kind == TERM_CONSTANT)
        return checked->constant.kind == FLOE_INT;
    if (checked->kind == TERM_CALL)
        return checked->function == FUNCTION_INT || checked->function == FUNCTION_LENGTH;
    return is_whole(known, checked->left) && is_whole(known, checked->right);
}

/* The division of integers that the term's value is, or NULL. */
static const term *quotient_in(const integers *known, const term *checked) {
    if (checked->kind == TERM_VARIABLE)
        return known->quotients[checked->variable];
    if (checked->kind == TERM_CALL && checked->function == FUNCTION_FLOAT)
        return quotient_in(known, checked->left);
    return checked->kind == TERM_ARITHMETIC && checked->operation == DIVIDE &&
                   is_whole(known, checked)
               ? checked
               : NULL;
}

static bool is_fraction(const term *checked) {
    return checked->kind == TERM_CONSTANT && checked->constant.kind == FLOE_FLOAT &&
           checked->constant.as.real != trunc(checked->constant.as.real);
}

static void doubt_quotient(const integers *known, const term *quotient) {
    add_doubt(known->rules, quotient->place,
              "one integer is divided by another, which rounds toward 0: for a rate, write "
              "FLOAT(a) / b");
}

/* As in a / b * 100. But a / 10 * 10 rounds on purpose. */
static void check_percentages(const integers *known, const term *checked) {
    for (size_t side = 0; checked->kind == TERM_ARITHMETIC && side < 2; side++) {
        const term *operand = side ? checked->right : checked->left;
        const term *other = side ? checked->left : checked->right;
        const term *quotient = quotient_in(known, operand);
        if (quotient && checked->operation == TIMES && other->kind == TERM_CONSTANT &&
            quotient->right->kind != TERM_CONSTANT)
            doubt_quotient(known, quotient);
        check_percentages(known, operand);
    }
}

static void check_comparison(integers *known, const syntax *compare) {
    for (size_t side = 0; side < 2; side++) {
        const term *own = syntax_term(compare, side);
        const term *other = syntax_term(compare, 1 - side);
        const term *quotient = quotient_in(known, own);
        check_percentages(known, own);
        if (quotient && is_fraction(other))
            doubt_quotient(known, quotient);
        if (compare->comparison == EQUAL && other->kind == TERM_VARIABLE && is_whole(known, own)) {
            variables_add(&known->whole, other->variable);
            known->quotients[other->variable] = quotient;
        }
    }
}

static void check_divisions(void *context, const syntax *formula) {
    integers *known = context;
    for (size_t i = 0; i < formula->measures.count; i++) {
        const measure *each = measure_at(&formula->measures, i);
        if (each->body)
            syntax_walk(each->body, check_divisions, known);
        if (each->kind == MEASURE_COUNT ||
            (each->term && each->kind < MEASURE_AVG && is_whole(known, each->term)))
            variables_add(&known->whole, each->variable);
    }
    if (formula->kind == SYNTAX_COMPARE)
        check_comparison(known, formula);
    for (size_t i = 0;
         formula->kind == SYNTAX_ATOM && !formula->derived && i < formula->terms.count; i++) {
        const term *given = syntax_term(formula, i);
        if (given && given->kind == TERM_VARIABLE &&
            catalog_event(&known->rules->plan.catalog, formula->event)->fields[i].type == TYPE_INT)
            variables_add(&known->whole, given->variable);
    }
}

void rules_find_doubts(floe_rules *rules) {
    for (const token *each = rules->tokens.first; each->kind != TOKEN_END; each++)
        if (each->kind == TOKEN_STRING && is_half_escaped(each->text))
            add_doubt(rules, each->text.text,
                      "the string has \\n, \\r, \\t or \\\\, which are escapes: in a path, write "
                      "each backslash twice");
    for (size_t rule = 0; rule < rules->plan.rules.count; rule++)
        syntax_walk(plan_rule(&rules->plan, rule)->written->formula, check_divisions,
                    &(integers){.rules = rules});
}
