/* simdjson behind a C interface. Nothing here throws, and nothing may jump through it. */
#ifndef FLOE_FORMATS_RECORDS_JSON_H
#define FLOE_FORMATS_RECORDS_JSON_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct json_parser json_parser;

typedef enum { JSON_NULL, JSON_NUMBER, JSON_TEXT, JSON_ESCAPED, JSON_CONTAINER } json_kind;

/* The text points into the record. A number is its spelling, a string what is between its quotes,
 * and true, false, NaN, Infinity, arrays and objects are as they are written. Sixteen bytes of a
 * path can be read. Inside an array, and if it is too long, the path is NULL. */
typedef void (*json_visitor)(void *context, const char *path, size_t path_length, json_kind kind,
                             const char *text, size_t length);

typedef enum { JSON_READ, JSON_MALFORMED, JSON_NO_MEMORY } json_outcome;

/* Growing ahead keeps ever longer records from reallocating each time. */
static inline size_t json_capacity_for(size_t length) {
    return length + (length < (size_t)1 << 20 ? length / 2 : 0) + 4096;
}

/* The most that a parser holds after such a record: an index of its tokens, and room for strings.
 */
static inline size_t json_memory_for(size_t length) {
    return 6 * json_capacity_for(length);
}

/* Returns NULL if there is no memory. */
json_parser *json_parser_new(void);
void json_parser_free(json_parser *parser);

/* Checks one object, after which 64 bytes must be readable, and visits its members and those of
 * its inner objects, by dotted path. That starts with `path`, unless it is NULL. For
 * JSON_MALFORMED, `cause` says why. */
json_outcome json_read(json_parser *parser, const char *text, size_t length, const char *path,
                       json_visitor visit, void *context, const char **cause);

bool utf8_is_valid(const char *text, size_t length);

#ifdef __cplusplus
}
#endif

#endif
