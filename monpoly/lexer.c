/* MonPoly's signatures and formulas as tokens. */
#include "monpoly/policy.h"

static const char keywords[][13] = {
    "SUBSTRING",    "MATCHES", "MOD",       "r2s",        "s2r",   "f2i",         "i2f",
    "i2s",          "s2i",     "f2s",       "s2f",        "MONTH", "YEAR",        "FORMAT_DATE",
    "DAY_OF_MONTH", "FALSE",   "TRUE",      "false",      "true",  "null",        "LET",
    "LETPAST",      "IN",      "NOT",       "AND",        "OR",    "IMPLIES",     "EQUIV",
    "EXISTS",       "FORALL",  "PREV",      "PREVIOUS",   "NEXT",  "ONCE",        "ALWAYS",
    "HISTORICALLY", "SINCE",   "SOMETIMES", "EVENTUALLY", "UNTIL", "PAST_ALWAYS", "CNT",
    "MIN",          "MAX",     "SUM",       "AVG",        "MED",   "FORWARD",     "BACKWARD",
    "MATCHF",       "MATCHP"};

static bool is_name_byte(char byte) {
    return is_letter(byte) || is_digit(byte) || byte == '_';
}

/* Comments nest in a signature, but not in a formula. */
static const char *end_of_comment(tokens *in, const char *open, bool nests) {
    size_t depth = 1;
    const char *at = open + 2;
    while (depth) {
        if (!*at)
            tokens_fail(in, open, "this comment does not end: close it with *)");
        bool closes = at[0] == '*' && at[1] == ')';
        bool opens = nests && at[0] == '(' && at[1] == '*';
        depth = depth + opens - closes;
        at += 1 + (opens || closes);
    }
    return at;
}

static const char *skip_space(tokens *in, const char *at, bool is_signature) {
    for (;;) {
        if (*at == '#')
            at += strcspn(at, "\r\n");
        else if (at[0] == '(' && at[1] == '*')
            at = end_of_comment(in, at, is_signature);
        else if (is_no_break_space(at))
            at += 2;
        else if (is_blank(*at) || *at == '\n')
            at++;
        else
            return at;
    }
}

static const char *end_of_string(tokens *in, const char *open) {
    const char *at = open + 1;
    for (; *at != '"'; at++) {
        at += *at == '\\' && at[1];
        if (!*at)
            tokens_fail(in, open, "this string does not end: close it with \"");
    }
    return at + 1;
}

/* A number is digits, and then a fraction, which may be empty, or the letter of a unit. */
static token read_word(const char *first, bool is_signature) {
    const char *digits_end = first + strspn(first, "0123456789");
    const char *end = digits_end;
    while (is_name_byte(*end))
        end++;
    if (end == digits_end && *end == '.')
        return (token){.kind = TOKEN_NUMBER,
                       .text = slice_between(first, end + 1 + strspn(end + 1, "0123456789"))};
    token word = {.kind = TOKEN_NAME, .text = slice_between(first, end)};
    if (digits_end > first && end - digits_end <= is_letter(*digits_end))
        word.kind = TOKEN_NUMBER;
    for (size_t i = 0; !is_signature && i < sizeof keywords / sizeof *keywords; i++)
        if (token_is(&word, keywords[i]))
            word.kind = TOKEN_KEYWORD;
    return word;
}

static token read_token(tokens *in, const char *at, bool is_signature) {
    static const char pairs[][3] = {"<-", "<=", ">=", "|>", "<|"};
    if (!*at)
        return (token){.kind = TOKEN_END, .text = {at, 0}};
    if (*at == '"' || (*at == 'r' && at[1] == '"'))
        return (token){.kind = *at == 'r' ? TOKEN_REGEX : TOKEN_STRING,
                       .text = slice_between(at, end_of_string(in, at + (*at == 'r')))};
    if (is_name_byte(*at))
        return read_word(at, is_signature);
    size_t length = utf8_length(at, (size_t)(in->text.text + in->text.length - at));
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        length += at[0] == pairs[i][0] && at[1] == pairs[i][1];
    return (token){.kind = TOKEN_SYMBOL, .text = {at, length ? length : 1}};
}

void mfotl_read_tokens(tokens *in, bool is_signature) {
    vector all = {0};
    token last = {.text = {in->text.text, 0}};
    do {
        last = read_token(in, skip_space(in, last.text.text + last.text.length, is_signature),
                          is_signature);
        *(token *)vector_push(in->heap, &all, sizeof last) = last;
    } while (last.kind != TOKEN_END);
    tokens_adopt(in, &all);
}
