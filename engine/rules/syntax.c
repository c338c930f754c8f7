#include "rules/syntax.h"

#include "base/quote.h"

const char *syntax_keyword(syntax_kind kind) {
    static const char keywords[][13] = {
        "TRUE",      "FALSE",  "",           "",        "MATCHES", "",
        "NOT",       "AND",    "OR",         "IMPLIES", "EQUIV",   "FREEZE",
        "EXISTS",    "FORALL", "EVENTUALLY", "ALWAYS",  "ONCE",    "HISTORICALLY",
        "NEXT",      "PREV",   "UNTIL",      "SINCE",   "RELEASE", "TRIGGER",
        "WEAK_UNTIL"};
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

const char *function_name(function called) {
    static const char names[][9] = {"INT",   "FLOAT",  "STRING",   "HOUR", "WEEKDAY", "DAY",
                                    "MONTH", "YEAR",   "DATE",     "ABS",  "ROUND",   "LOWER",
                                    "UPPER", "LENGTH", "POSITION", "IN",   "MATCHES", "MATCHES"};
    return names[called];
}

const char *measure_name(measure_kind kind) {
    static const char names[][7] = {"TIME", "NUMBER", "COUNT", "SUM",
                                    "MIN",  "MAX",    "AVG",   "MEDIAN"};
    return names[kind];
}

void syntax_each_needed_atom(const syntax *formula, bool wanted,
                             void (*visit)(void *context, const syntax *atom), void *context) {
    syntax_kind kind = formula->kind;
    if (kind == SYNTAX_ATOM && wanted && !formula->derived)
        visit(context, formula);
    if (kind != SYNTAX_NOT && kind != SYNTAX_MEASURED &&
        (wanted ? kind != SYNTAX_AND : kind != SYNTAX_OR && kind != SYNTAX_IMPLIES))
        return;
    for (size_t i = 0; i < formula->parts.count; i++) {
        bool is_negated = kind == SYNTAX_NOT || (kind == SYNTAX_IMPLIES && i == 0);
        syntax_each_needed_atom(syntax_part(formula, i), wanted != is_negated, visit, context);
    }
}

void syntax_walk(const syntax *formula, void (*visit)(void *context, const syntax *part),
                 void *context) {
    visit(context, formula);
    for (size_t i = 0; i < formula->parts.count; i++)
        syntax_walk(syntax_part(formula, i), visit, context);
}

typedef struct {
    heap *heap;
    vector *out;
    const catalog *catalog;
    const written_rule *rule;
    substitution known;
} writer;

static void write_term(const writer *to, const term *written);
static void write_formula(const writer *to, const syntax *formula);

/* An open bound was read as the next nanosecond inside. */
static void write_interval(const writer *to, interval bounds) {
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

static void write_aggregate(const writer *to, const measure *written) {
    const binder *binders = written->binders.items;
    text_append(to->heap, to->out, "(");
    if (written->term)
        write_term(to, written->term);
    const char *space = written->term ? " " : "";
    for (size_t i = 0; i < written->binders.count; i++) {
        text_append(to->heap, to->out, "%s%s %s", i ? "" : space, i ? "," : "FOR",
                    rule_variable(to->rule, binders[i].variable)->name);
        space = " ";
    }
    if (written->has_window) {
        text_append(to->heap, to->out, "%s%s", space, written->past ? "PAST" : "FUTURE");
        write_interval(to, written->interval);
    }
    text_append(to->heap, to->out, ": ");
    write_formula(to, written->body);
    text_append(to->heap, to->out, ")");
}

static void write_call(const writer *to, const term *call) {
    if (call->function == FUNCTION_GROUP)
        text_append(to->heap, to->out, "group %u of ", call->group);
    if (call->function < FUNCTION_IN)
        text_append(to->heap, to->out, "%s", function_name(call->function));
    text_append(to->heap, to->out, "(");
    write_term(to, call->left);
    if (call->right) {
        text_append(to->heap, to->out, ", ");
        write_term(to, call->right);
    }
    if (call->function >= FUNCTION_IN) {
        size_t room = 4 * (size_t)call->constant.length + 8;
        text_append(to->heap, to->out, " %s ", function_name(call->function));
        char *shown = vector_reserve(to->heap, to->out, 1, room);
        text_printable(shown, room, value_text(&call->constant));
        to->out->count += strlen(shown);
    }
    text_append(to->heap, to->out, ")");
}

static void write_term(const writer *to, const term *written) {
    if (!written) {
        text_append(to->heap, to->out, "_");
    } else if (written->kind == TERM_VARIABLE && to->known.variables &&
               variables_have(to->known.variables, written->variable)) {
        quote_value(to->heap, to->out, &to->known.valuation[written->variable], "NULL");
    } else if (written->kind == TERM_VARIABLE) {
        const variable_name *name = rule_variable(to->rule, written->variable);
        text_append(to->heap, to->out, "%s", name->name);
        if (name->measure && name->measure->body)
            write_aggregate(to, name->measure);
    } else if (written->kind == TERM_CONSTANT) {
        quote_value(to->heap, to->out, &written->constant, "NULL");
    } else if (written->kind == TERM_CALL) {
        write_call(to, written);
    } else {
        text_append(to->heap, to->out, "(");
        write_term(to, written->left);
        text_append(to->heap, to->out, " %s ", arithmetic_symbol(written->operation));
        write_term(to, written->right);
        text_append(to->heap, to->out, ")");
    }
}

void term_write(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                const term *written) {
    term_write_with(heap, out, catalog, rule, written, (substitution){0});
}

void term_write_with(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                     const term *written, substitution known) {
    write_term(&(writer){heap, out, catalog, rule, known}, written);
}

static void write_operator(const writer *to, const syntax *formula) {
    text_append(to->heap, to->out, "%s", syntax_keyword(formula->kind));
    if (formula->kind >= SYNTAX_EVENTUALLY && formula->kind != SYNTAX_WEAK_UNTIL)
        write_interval(to, formula->interval);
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
    text_append(to->heap, to->out, "%s",
                atom->derived ? atom->derived->written->name
                              : catalog_event(to->catalog, atom->event)->name.text);
    for (size_t i = 0; i < atom->terms.count; i++) {
        text_append(to->heap, to->out, i ? ", " : "(");
        write_term(to, syntax_term(atom, i));
    }
    if (atom->terms.count)
        text_append(to->heap, to->out, ")");
}

static void write_bracketed(const writer *to, const syntax *formula) {
    text_append(to->heap, to->out, "(");
    if (formula->kind == SYNTAX_COMPARE) {
        write_term(to, syntax_term(formula, 0));
        text_append(to->heap, to->out, " %s ", comparison_symbol(formula->comparison));
        write_term(to, syntax_term(formula, 1));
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

static void write_formula(const writer *to, const syntax *formula) {
    if (formula->kind == SYNTAX_ATOM)
        write_atom(to, formula);
    else if (formula->kind < SYNTAX_ATOM)
        write_operator(to, formula);
    else if (formula->kind == SYNTAX_MATCHES)
        write_term(to, syntax_term(formula, 0));
    else if (formula->kind == SYNTAX_MEASURED)
        write_formula(to, syntax_part(formula, 0));
    else
        write_bracketed(to, formula);
}

void syntax_write(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                  const syntax *formula) {
    syntax_write_with(heap, out, catalog, rule, formula, (substitution){0});
}

void syntax_write_with(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                       const syntax *formula, substitution known) {
    write_formula(&(writer){heap, out, catalog, rule, known}, formula);
}
