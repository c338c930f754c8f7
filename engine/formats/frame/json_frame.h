/* Where the records lie in JSON that is not one to a line:
 *
 *   [ record, record ]        { "Records": [ record, record ] }        record record
 *     a list                    an envelope, with --records              spread over lines
 *
 * Any number of these may follow each other. It looks only at brackets and strings; a record is
 * checked when it is read. After a broken one it starts afresh at a `{` that begins a line. */
#ifndef FLOE_FORMATS_FRAME_JSON_FRAME_H
#define FLOE_FORMATS_FRAME_JSON_FRAME_H

#include "base/text.h"

enum { LONGEST_KEY = 128, DEEPEST_PATH = 16 };

/* All zero, but for the path, at the start. */
typedef struct {
    const char *path;                /* of the records in an envelope, or NULL */
    size_t depth;                    /* open brackets, but for those of a list at the top */
    size_t record_depth, list_depth; /* outside the open record; inside an envelope's list, or 0 */
    bool in_record, is_bare, in_top_list, has_records;
    bool in_string, in_escape, in_line;
    char last; /* outside strings, and not a space */
    /* The path has led through so many of the open objects, which used up so many of its bytes. */
    size_t matched, used[DEEPEST_PATH];
    size_t key_length; /* of the last string in an envelope */
    char key[LONGEST_KEY];
} json_frame;

typedef enum {
    JSON_GOES_ON,
    JSON_RECORD_STARTS, /* with the last byte that was taken */
    JSON_RECORD_ENDS,
    JSON_LACKS_RECORDS,
    JSON_IS_CUT_OFF
} json_event;

/* Takes text off the front of `rest` until something happens. */
json_event json_frame_next(json_frame *frame, slice *rest);
void json_frame_reset(json_frame *frame);

static inline bool json_frame_is_open(const json_frame *frame) {
    return frame->depth || frame->in_top_list;
}

#endif
