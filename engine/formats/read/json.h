/* simdjson behind a C interface. Nothing here throws, and nothing may jump through it. */
#ifndef FLOE_FORMATS_READ_JSON_H
#define FLOE_FORMATS_READ_JSON_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct json_parser json_parser;

typedef enum { JSON_NULL, JSON_NUMBER, JSON_TEXT, JSON_UNESCAPED } json_kind;

/* A number is its spelling; true, false, arrays and objects are their text. JSON_UNESCAPED text
 * lasts only during the call, the rest points into the record. Sixteen bytes of a path can be read.
 */
typedef void (*json_visitor)(void *context, const char *path, size_t path_length, json_kind kind,
                             const char *text, size_t length);

typedef enum { JSON_READ, JSON_MALFORMED, JSON_NO_MEMORY } json_outcome;

/* Returns NULL if there is no memory. */
json_parser *json_parser_new(void);
void json_parser_free(json_parser *parser);

/* Checks one object, after which 64 bytes must be readable, and visits its members and those of
 * its inner objects, by dotted path. For JSON_MALFORMED, `cause` says why. */
json_outcome json_read(json_parser *parser, const char *text, size_t length, json_visitor visit,
                       void *context, const char **cause);

bool utf8_is_valid(const char *text, size_t length);

#ifdef __cplusplus
}
#endif

#endif
