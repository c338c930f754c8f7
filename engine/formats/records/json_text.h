/* The text of JSON values: escapes, and the elements of arrays. */
#ifndef FLOE_FORMATS_RECORDS_JSON_TEXT_H
#define FLOE_FORMATS_RECORDS_JSON_TEXT_H

#include "base/text.h"
#include "formats/records/json.h"

/* Resolves the escapes of a string that json_read has checked; half a surrogate pair becomes
 * U+FFFD. Writes at most the text's length. */
size_t json_unescape(char *out, slice text);

/* The end of the object that the text starts with, going only by brackets and strings; or NULL. */
const char *json_object_end(slice text);

/* The inside of an array or an object that json_read has checked, to take its parts from. */
static inline slice json_elements(slice array) {
    return (slice){array.text + 1, array.length - 2};
}

/* Takes the next one, as json_read would show it. Returns false after the last. */
bool json_take_element(slice *elements, json_kind *kind, slice *text);
/* The same for an object. The name is as it is written. */
bool json_take_member(slice *members, slice *name, json_kind *kind, slice *text);

#endif
