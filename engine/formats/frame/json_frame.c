#include "formats/frame/json_frame.h"

void json_frame_reset(json_frame *frame) {
    *frame = (json_frame){.path = frame->path};
}

static json_event end_record(json_frame *frame) {
    frame->in_record = frame->is_bare = frame->in_string = frame->in_escape = false;
    frame->depth = frame->record_depth;
    return JSON_RECORD_ENDS;
}

static json_event start_record(json_frame *frame, char first) {
    frame->in_record = true;
    frame->record_depth = frame->depth;
    frame->depth += first == '{' || first == '[';
    frame->in_string = first == '"';
    frame->is_bare = !frame->in_string && frame->depth == frame->record_depth;
    return JSON_RECORD_STARTS;
}

static json_event take_in_string(json_frame *frame, char c) {
    if (c == '\n') { /* no string has one */
        frame->in_string = frame->in_escape = false;
        return frame->in_record ? end_record(frame) : JSON_GOES_ON;
    }
    frame->in_string = frame->in_escape || c != '"';
    frame->in_escape = !frame->in_escape && c == '\\';
    if (frame->in_record)
        return !frame->in_string && frame->depth == frame->record_depth ? end_record(frame)
                                                                        : JSON_GOES_ON;
    if (frame->in_string && frame->key_length < LONGEST_KEY)
        frame->key[frame->key_length++] = c;
    return JSON_GOES_ON;
}

static json_event take_in_record(json_frame *frame, char c) {
    frame->in_string = c == '"';
    frame->depth += c == '{' || c == '[';
    return (c == '}' || c == ']') && --frame->depth == frame->record_depth ? end_record(frame)
                                                                           : JSON_GOES_ON;
}

static json_event open_in_envelope(json_frame *frame, char bracket) {
    const char *wanted = frame->path + frame->used[frame->matched];
    bool is_on_path = frame->last == ':' && frame->depth == frame->matched + 1 &&
                      strlen(wanted) >= frame->key_length &&
                      memcmp(wanted, frame->key, frame->key_length) == 0;
    if (is_on_path && !wanted[frame->key_length]) {
        frame->has_records = true;
        if (bracket == '{')
            return start_record(frame, bracket);
        frame->list_depth = frame->depth + 1;
    } else if (is_on_path && wanted[frame->key_length] == '.' && bracket == '{' &&
               frame->matched + 1 < DEEPEST_PATH) {
        frame->used[frame->matched + 1] = frame->used[frame->matched] + frame->key_length + 1;
        frame->matched++;
    }
    frame->depth++;
    return JSON_GOES_ON;
}

static json_event take_in_envelope(json_frame *frame, char c) {
    if (c == '"') {
        frame->in_string = true;
        frame->key_length = 0;
    } else if (c == '{' || c == '[') {
        return open_in_envelope(frame, c);
    } else if (c == '}' || c == ']') {
        frame->list_depth = 0;
        frame->matched -= frame->matched && frame->matched + 1 == frame->depth;
        if (!--frame->depth && !frame->has_records)
            return JSON_LACKS_RECORDS;
    }
    return JSON_GOES_ON;
}

static json_event take_at_top(json_frame *frame, char c) {
    if (c == '[' || c == ']') {
        frame->in_top_list = c == '[';
    } else if (c == '{' && frame->path) {
        frame->depth = 1;
        frame->has_records = false;
    } else if (c != ',') {
        return start_record(frame, c);
    }
    return JSON_GOES_ON;
}

static json_event take_outside_strings(json_frame *frame, char c) {
    if (frame->in_record)
        return frame->is_bare ? JSON_GOES_ON : take_in_record(frame, c);
    if (!frame->depth)
        return take_at_top(frame, c);
    if (frame->depth != frame->list_depth || c == ']')
        return take_in_envelope(frame, c);
    return c == ',' || c == '}' ? JSON_GOES_ON : start_record(frame, c);
}

/* What happens before the byte, which is then still to be taken. */
static json_event look_at(json_frame *frame, char c) {
    if (frame->is_bare)
        return c == '\n' || (json_frame_is_open(frame) && (c == ',' || c == ']'))
                   ? end_record(frame)
                   : JSON_GOES_ON;
    if (c != '{' || frame->in_line || !frame->depth || frame->last == ':' || frame->last == ',' ||
        frame->last == '[')
        return JSON_GOES_ON;
    json_event broken = frame->in_record ? JSON_RECORD_ENDS : JSON_IS_CUT_OFF;
    json_frame_reset(frame);
    return broken;
}

json_event json_frame_next(json_frame *frame, slice *rest) {
    json_event event = JSON_GOES_ON;
    while (rest->length && !event && (frame->in_string || !(event = look_at(frame, *rest->text)))) {
        char c = *rest->text++;
        rest->length--;
        frame->in_line = c != '\n';
        if (frame->in_string) {
            event = take_in_string(frame, c);
        } else if (!is_blank(c) && c != '\n') {
            event = take_outside_strings(frame, c);
            frame->last = c;
        }
    }
    return event;
}
