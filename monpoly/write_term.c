/* The layout of the text, and its smallest parts. */
#include "monpoly/writer.h"

#include <inttypes.h>

enum { LONG_LINE = 64, LONGEST_TRANSLATION = 16 << 20 };

void write_text(rule_writer *to, const char *format, ...) {
    vector *text = &to->made->text;
    size_t start = text->count;
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(to->heap, text, format, arguments);
    va_end(arguments);
    const char *line_feed = memrchr((const char *)text->items + start, '\n', text->count - start);
    to->line_start = line_feed ? (size_t)(line_feed - (const char *)text->items) : to->line_start;
    if (text->count > LONGEST_TRANSLATION)
        tokens_fail(&to->policy->source, to->policy->formula->token->text.text,
                    "the formula is too large for floe: each aggregation in another doubles it");
}

void write_operator(rule_writer *to, const char *word) {
    if (to->made->text.count - to->line_start > LONG_LINE)
        write_text(to, "\n%*s%s", 2 + 2 * (int)size_min(to->brackets, 16), "", word);
    else
        write_text(to, " %s", word);
}

void write_origin(rule_writer *to, const token *origin) {
    *(text_origin *)vector_push(to->heap, &to->made->origins, sizeof(text_origin)) =
        (text_origin){to->made->text.count, origin};
}

bool write_opening(rule_writer *to, operator_level level, surroundings *around) {
    if (level == LEVEL_OF_PREFIX ? around->is_last : level >= around->level)
        return false;
    write_text(to, "(");
    to->brackets++;
    *around = ALONE;
    return true;
}

void write_closing(rule_writer *to, bool was_opened) {
    to->brackets -= was_opened;
    write_text(to, "%s", was_opened ? ")" : "");
}

bool write_variables(rule_writer *to, const char *before, const vector *variables,
                     const char *after) {
    bool has_any = false;
    for (size_t i = 0; i < variables->count; i++) {
        const mfotl_variable *each = variable_at(variables, i);
        if (each->is_blank)
            continue;
        write_text(to, "%s", has_any ? ", " : before);
        write_origin(to, each->name);
        write_text(to, "%s", each->spelling);
        has_any = true;
    }
    write_text(to, "%s", has_any ? after : "");
    return has_any;
}

/* To MonPoly, a second is whatever the timestamps count. */
static void write_bound(rule_writer *to, const token *written, uint64_t bound) {
    write_origin(to, written);
    if (to->made->settings.is_for_reading)
        write_text(to, "%.*s", (int)written->text.length, written->text.text);
    else
        write_text(to, "%" PRIu64, bound);
}

void write_interval(rule_writer *to, const mfotl_interval *written) {
    if (!written->high && !written->from && !written->open_low)
        return;
    write_text(to, written->open_low ? "(" : "[");
    write_bound(to, written->low, written->from);
    write_text(to, ",");
    if (written->high)
        write_bound(to, written->high, written->to);
    write_text(to, "%s", !written->high ? "*)" : written->open_high ? ")" : "]");
}

/* MonPoly keeps a backslash, in formulas and in logs alike; floe check resolves it in both. */
static void write_string(rule_writer *to, slice quoted) {
    write_text(to, "\"");
    for (const char *at = quoted.text + 1; at < quoted.text + quoted.length - 1; at++) {
        bool is_escape = *at == '\\' && !strchr("\r\n", at[1]) && to->made->settings.is_for_reading;
        at += is_escape;
        if (*at == '\n' || *at == '\r')
            write_text(to, *at == '\n' ? "\\n" : "\\r");
        else
            write_text(to, "%s%c", is_escape || *at == '\\' || *at == '"' ? "\\" : "", *at);
    }
    write_text(to, "\"");
}

static unsigned tightness(const mfotl_term *of) {
    return of->kind != MFOTL_ARITHMETIC ? 2 : of->operation >= TIMES;
}

static void write_operand(rule_writer *to, const mfotl_term *written, unsigned least) {
    write_text(to, "%s", tightness(written) < least ? "(" : "");
    write_term(to, written);
    write_text(to, "%s", tightness(written) < least ? ")" : "");
}

static void write_compound(rule_writer *to, const mfotl_term *written) {
    if (written->kind == MFOTL_CALL) {
        write_text(to, "%s(", function_name(written->function));
        write_term(to, written->left);
        if (written->right) {
            write_text(to, ", ");
            write_term(to, written->right);
        }
        write_text(to, ")");
    } else if (written->kind == MFOTL_NEGATIVE) {
        write_text(to, "-");
        write_operand(to, written->left, 2);
    } else {
        write_operand(to, written->left, tightness(written));
        write_text(to, " %s ", arithmetic_symbol(written->operation));
        write_operand(to, written->right, tightness(written) + 1);
    }
}

void write_term(rule_writer *to, const mfotl_term *written) {
    slice text = written->token->text;
    switch (written->kind) {
    case MFOTL_VARIABLE:
        write_text(to, "%s", written->variable->is_blank ? "_" : written->variable->spelling);
        break;
    case MFOTL_NUMBER:
        write_text(to, "%.*s%s", (int)text.length, text.text,
                   text.text[text.length - 1] == '.' ? "0" : "");
        break;
    case MFOTL_STRING:
        write_string(to, text);
        break;
    case MFOTL_TIME_POINT:
        to->made->time_point = written->token;
        write_text(to, "NUMBER - %" PRIu64, to->made->settings.first_seq);
        break;
    case MFOTL_TIMESTAMP:
        write_text(to, "TIME");
        break;
    default:
        write_compound(to, written);
    }
}
