/* Generated events as the text of a log. */
#ifndef FLOE_GEN_RENDER_H
#define FLOE_GEN_RENDER_H

#include "base/text.h"
#include "gen/event.h"

typedef enum { AS_TEXT_LOG, AS_JSONL, AS_CSV, AS_MONPOLY, AS_MONPOLY_SECONDS } log_form;

#define LOG_FORM_NAMES "text|jsonl|csv|monpoly|monpoly-seconds"

typedef struct {
    log_form form;
    bool is_propositional, has_sources, string_keys;
    uint64_t open_second; /* the time point being written, plus one */
} renderer;

/* These append to a vector of bytes on the program's heap. */
void render_start(const renderer *renderer, vector *out);
void render_event(renderer *renderer, vector *out, const event *rendered);
void render_end(const renderer *renderer, vector *out);

#endif
