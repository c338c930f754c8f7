/* A log's text, cut anywhere -> runs of whole messages.
 *
 * A framer finds out the format from the first lines, and then looks only for where the last whole
 * message ends, so that parsing proper can run in parallel. What it keeps lies on its heap. */
#ifndef FLOE_FORMATS_FRAME_FRAMER_H
#define FLOE_FORMATS_FRAME_FRAMER_H

#include "formats/frame/json_frame.h"
#include "formats/readers/formats.h"
#include "formats/records/text_frame.h"

/* Whole messages, in two pieces; or with a cause, one bad message. */
typedef struct {
    log_format format;
    const csv_layout *layout; /* for CSV and tables; it lasts as long as the heap */
    uint64_t line, offset;    /* of its start, in the log's text */
    slice first, second;
    const char *cause;
    time_habit habit;
} framed_text;

typedef void (*frame_sink)(void *context, const framed_text *framed);

typedef struct {
    heap *heap;
    const schema *schema;
    size_t piece_size; /* about the most that the sink gets at once */
    frame_sink sink;
    void *context;

    log_format format;
    text_frame text_frame;
    csv_frame csv_frame;
    json_frame json_frame;
    time_habit habit;
    unsigned unhabitual_lines; /* that have shown none */
    size_t bracketed;          /* of a long line of JSON, the bytes that `json_frame` has taken */
    bool has_object;           /* one has ended in those */
    const csv_layout *layout;  /* of the last header, if there was one */
    vector layouts;            /* csv_layout *: all different ones so far */
    vector pending;  /* bytes: the start of a message, or all while the format is unknown */
    size_t examined; /* of those, the lines that did not tell the format */
    unsigned examined_lines;
    uint64_t line, offset; /* of the first pending byte */
    const char *fault;     /* of the open line */
    bool skips_line;       /* the rest of one that is too long */
    bool is_broken;        /* nothing more can be read */
} framer;

/* For a framer whose first five fields are set. */
void framer_start(framer *framer);
/* Lets rows go on under the header of the log's last file, if that is not empty. */
void framer_inherit(framer *heir, slice header);

/* For one that has just started: the text goes on from there, under that CSV header if there is
 * one. */
void framer_resume(framer *framer, log_format format, slice header, uint64_t line, uint64_t offset);

/* Goes on under the schema of other rules, with which the present header must be fine. */
void framer_change_schema(framer *framer, const schema *schema);

void framer_write(framer *framer, slice text);
/* Ends the last message, as the end of a file does. */
void framer_end(framer *framer);
/* For text that is whole messages, such as a datagram. Each may be in another format, so that a
 * stray one decides nothing for the rest. Returns false if it must be written and ended. */
bool framer_take_whole(framer *framer, slice text);

/* Makes the open line a bad message, once it has ended. */
void framer_spoil_line(framer *framer, const char *cause);
/* Makes it one at once, if there is an open line. */
void framer_cut_line(framer *framer, const char *cause);
/* Makes all that is pending a bad message, and reads no more. */
void framer_break_off(framer *framer, const char *cause);

bool framer_is_mid_line(const framer *framer);
/* Whether a CSV row's open quote holds back whole lines. */
bool framer_awaits_quote(const framer *framer);
/* Makes that row's first line a bad message, and reads on from its second. */
void framer_give_up_quote(framer *framer);

#endif
