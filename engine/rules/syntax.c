#include "rules/syntax.h"

#include "base/quote.h"

const char *syntax_keyword(syntax_kind kind) {
    static const char keywords[][13] = {
        "TRUE",  "FALSE",  "",       "",       "NOT",        "AND",     "OR",        "IMPLIES",
        "EQUIV", "FREEZE", "EXISTS", "FORALL", "EVENTUALLY", "ALWAYS",  "ONCE",      "HISTORICALLY",
        "NEXT",  "PREV",   "UNTIL",  "SINCE",  "RELEASE",    "TRIGGER", "WEAK_UNTIL"};
    return keywords[kind];
}

const char *comparison_symbol(comparison comparison) {
    static const char symbols[][3] = {"=", "!=", "<", "<=", ">", ">="};
    return symbols[comparison];
}

const char *arithmetic_symbol(arithmetic operation) {
    static const char symbols[][4] = {"+", "-", "*", "/", "MOD"};
    return symbols[operation];
}

void term_write(heap *heap, vector *out, const written_rule *rule, const term *written) {
    if (!written) {
        text_append(heap, out, "_");
    } else if (written->kind == TERM_VARIABLE) {
        text_append(heap, out, "%s", rule_variable(rule, written->variable)->name);
    } else if (written->kind == TERM_CONSTANT) {
        quote_value(heap, out, &written->constant, "NULL");
    } else {
        text_append(heap, out, "(");
        term_write(heap, out, rule, written->left);
        text_append(heap, out, " %s ", arithmetic_symbol(written->operation));
        term_write(heap, out, rule, written->right);
        text_append(heap, out, ")");
    }
}

typedef struct {
    heap *heap;
    vector *out;
    const catalog *catalog;
    const written_rule *rule;
} writer;

static void write_operator(const writer *to, const syntax *formula) {
    text_append(to->heap, to->out, "%s", syntax_keyword(formula->kind));
    if (formula->kind < SYNTAX_EVENTUALLY || formula->kind == SYNTAX_WEAK_UNTIL)
        return;
    /* An open bound was read as the next nanosecond inside. */
    interval bounds = formula->interval;
    bool open_low = bounds.low % 1000 == 1;
    bool open_high = bounds.high % 1000 == 999;
    char low[TIME_TEXT_SIZE];
    char high[TIME_TEXT_SIZE] = "*";
    time_to_duration(low, bounds.low - open_low);
    if (bounds.high != TIME_INFINITE)
        time_to_duration(high, bounds.high + open_high);
    text_append(to->heap, to->out, "%c%s,%s%c", open_low ? '(' : '[', low, high,
                open_high || bounds.high == TIME_INFINITE ? ')' : ']');
}

static void write_binders(const writer *to, const syntax *formula) {
    const binder *binders = formula->binders.items;
    for (size_t i = 0; i < formula->binders.count; i++) {
        text_append(to->heap, to->out, "%s %s", i ? "," : "",
                    rule_variable(to->rule, binders[i].variable)->name);
        if (formula->kind == SYNTAX_FREEZE)
            text_append(to->heap, to->out, " = %s",
                        excerpt_of(names_at(&to->catalog->field_names, binders[i].field)).text);
    }
    if (formula->binders.count)
        text_append(to->heap, to->out, formula->kind == SYNTAX_FREEZE ? " IN" : ".");
}

static void write_atom(const writer *to, const syntax *atom) {
    text_append(to->heap, to->out, "%s", catalog_event(to->catalog, atom->event)->name.text);
    for (size_t i = 0; i < atom->terms.count; i++) {
        text_append(to->heap, to->out, i ? ", " : "(");
        term_write(to->heap, to->out, to->rule, syntax_term(atom, i));
    }
    if (atom->terms.count)
        text_append(to->heap, to->out, ")");
}

static void write_formula(const writer *to, const syntax *formula) {
    if (formula->kind == SYNTAX_ATOM) {
        write_atom(to, formula);
        return;
    }
    if (formula->kind < SYNTAX_ATOM) {
        write_operator(to, formula);
        return;
    }
    text_append(to->heap, to->out, "(");
    if (formula->kind == SYNTAX_COMPARE) {
        term_write(to->heap, to->out, to->rule, syntax_term(formula, 0));
        text_append(to->heap, to->out, " %s ", comparison_symbol(formula->comparison));
        term_write(to->heap, to->out, to->rule, syntax_term(formula, 1));
    }
    for (size_t i = 0; i < formula->parts.count; i++) {
        if (i || formula->parts.count == 1) {
            text_append(to->heap, to->out, "%s", i ? " " : "");
            write_operator(to, formula);
            write_binders(to, formula);
            text_append(to->heap, to->out, " ");
        }
        write_formula(to, syntax_part(formula, i));
    }
    text_append(to->heap, to->out, ")");
}

void syntax_write(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                  const syntax *formula) {
    write_formula(&(writer){heap, out, catalog, rule}, formula);
}
