/* A rule file as tokens, a cursor over them, and errors that point into the file. */
#ifndef FLOE_RULES_TOKENS_H
#define FLOE_RULES_TOKENS_H

#include "base/text.h"
#include "floe.h"

typedef enum {
    TOKEN_END,
    TOKEN_NAME,
    TOKEN_KEYWORD, /* the upper-case words of formulas */
    TOKEN_NUMBER,
    TOKEN_STRING,
    TOKEN_REGEX,
    TOKEN_SYMBOL,
    TOKEN_TEST_LINE,     /* all of it */
    TOKEN_END_OF_INCLUDE /* follows an included file's tokens, which follow its path */
} token_kind;

typedef struct token {
    token_kind kind;
    slice text;          /* with its quotes or slashes */
    size_t closed_after; /* for an opening bracket, how many tokens on its partner is, or 0 */
    bool is_bracketed;
    const struct token_range *stands_for; /* once a name has been read as a constant */
    const struct member_set *set;         /* or as a set */
} token;

typedef struct {
    const char *name;
    vector bytes;
} source_file;

typedef struct tokens {
    heap *heap;
    const char *name;
    slice text;
    const token *first, *next;
    floe_error *error;
    bool failed;  /* tells an error in the rules from a failed allocation after the escape */
    vector files; /* source_file: those that places lie in, if they are not all in `text` */
    /* Adds the file that a string names to those, and returns its text; or no text, for a file that
     * has been included before. */
    slice (*read_file)(struct tokens *in, const token *path, bool is_included);
} tokens;

/* Splits `text`, which must outlive the tokens and end with a zero byte. */
void tokens_read(tokens *in);
/* Takes tokens that another lexer has made. The last is a TOKEN_END. */
void tokens_adopt(tokens *in, vector *all);
void tokens_drop_last_file(tokens *in);
bool word_is_keyword(slice word);

typedef struct {
    size_t line, column; /* from 1 */
    const char *file;
    bool is_included;
} text_place;

text_place tokens_locate(const tokens *in, const char *place);

/* Describes an error at a place in the text and leaves through the heap's escape. */
__attribute__((format(printf, 3, 4))) _Noreturn void tokens_fail(tokens *in, const char *place,
                                                                 const char *format, ...);
/* Fails at the next token, which is not `expected`. */
_Noreturn void tokens_unexpected(tokens *in, const char *expected);
/* Fails if the token is an operator in the wrong case or under another tool's name. */
void tokens_refuse_misspelt_operator(tokens *in, const token *suspect);

static inline bool token_is(const token *checked, const char *word) {
    return text_is(checked->text.text, checked->text.length, word);
}

bool tokens_skip(tokens *in, const char *word);
void tokens_expect(tokens *in, const char *word);
const token *tokens_take(tokens *in, token_kind kind, const char *expected);
/* A field: a name, a dotted path with `[]` after an array, or any text in quotes. Ends with a zero
 * byte. */
slice tokens_take_field(tokens *in);
/* The text of a string token, its escapes resolved. Ends with a zero byte. */
slice token_string(tokens *in, const token *string);
/* Whether a declaration or the end of the file starts at the token. */
bool token_starts_declaration(const token *at);

#endif
