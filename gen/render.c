#include "gen/render.h"

#include "program/program.h"

enum { LONGEST_LINE = 256 };

static inline char *put(char *at, const char *text) {
    return mempcpy(at, text, strlen(text));
}

static inline char *put_number(char *at, const char *before, uint64_t number) {
    at = put(at, before);
    return at + text_of_number(at, number);
}

/* Always six decimals, as a clock would write them. */
static char *put_time(char *at, const char *before, floe_time time) {
    char *point = put_number(at, before, time / TIME_SECOND);
    at = put_number(point, "", 1000000 + time % TIME_SECOND / 1000);
    *point = '.';
    return at;
}

static char *put_key(const renderer *renderer, char *at, const char *before, const char *prefix,
                     uint64_t key) {
    const char *quote = renderer->string_keys && renderer->form != AS_CSV ? "\"" : "";
    at = put(put(at, before), quote);
    return put(put_number(at, renderer->string_keys ? prefix : "", key), quote);
}

/* The three labels come before the customer, the transaction and the amount. */
static char *put_transaction(const renderer *renderer, char *at, const event *of,
                             const char *const labels[3]) {
    at = put_key(renderer, at, labels[0], "customer-", of->customer);
    return put_number(put_key(renderer, at, labels[1], "transfer-", of->id), labels[2], of->amount);
}

static char *put_events(const renderer *renderer, char *at, const event *of) {
    if (of->kind == EVENT_UNFLAG)
        return put(at, " unflag()");
    if (renderer->is_propositional)
        return put(at, event_is_large(of)         ? " transaction() suspicious()"
                       : of->kind == EVENT_REPORT ? " report()"
                                                  : " transaction()");
    if (of->kind == EVENT_REPORT)
        return put(put_key(renderer, at, " report(", "transfer-", of->id), ")");
    return put(put_transaction(renderer, at, of, (const char *[]){" trans(", ",", ","}), ")");
}

static char *put_text(const renderer *renderer, char *at, const event *of) {
    at = put(put_time(at, "@", of->time), " [");
    if (renderer->has_sources)
        at = put(put_number(at, "s", of->source + 1U), ":");
    return put_events(renderer, put(put_number(at, "", of->seq), "]"), of);
}

static char *put_json(const renderer *renderer, char *at, const event *of) {
    at = put_time(at, "{\"ts\":", of->time);
    if (renderer->has_sources)
        at = put(put_number(at, ",\"source\":\"s", of->source + 1U), "\"");
    at = put_number(at, ",\"seq\":", of->seq);
    if (of->kind == EVENT_REPORT)
        return put(put_key(renderer, at, ",\"event\":\"report\",\"tid\":", "transfer-", of->id),
                   "}");
    return put(put_transaction(
                   renderer, at, of,
                   (const char *[]){",\"event\":\"trans\",\"cid\":", ",\"tid\":", ",\"sum\":"}),
               "}");
}

static char *put_csv(const renderer *renderer, char *at, const event *of) {
    at = put_time(at, "", of->time);
    if (renderer->has_sources)
        at = put_number(at, ",s", of->source + 1U);
    at = put_number(at, ",", of->seq);
    if (of->kind == EVENT_REPORT)
        return put(put_key(renderer, at, ",report,,", "transfer-", of->id), ",");
    return put_transaction(renderer, at, of, (const char *[]){",trans,", ",", ","});
}

static char *put_monpoly(renderer *renderer, char *at, const event *of) {
    uint64_t second = of->time / TIME_SECOND;
    if (renderer->form == AS_MONPOLY)
        return put(put_events(renderer, put_number(at, "@", of->time / 1000), of), ";");
    if (renderer->open_second != second + 1)
        at = put_number(at, renderer->open_second ? ";\n@" : "@", second);
    renderer->open_second = second + 1;
    return put_events(renderer, at, of);
}

void render_start(const renderer *renderer, vector *out) {
    if (renderer->form == AS_CSV)
        text_append(program_heap(), out, "ts,%sseq,event,cid,tid,sum\n",
                    renderer->has_sources ? "source," : "");
}

void render_event(renderer *renderer, vector *out, const event *rendered) {
    char *start = vector_reserve(program_heap(), out, 1, LONGEST_LINE);
    char *end = renderer->form == AS_TEXT_LOG ? put_text(renderer, start, rendered)
                : renderer->form == AS_JSONL  ? put_json(renderer, start, rendered)
                : renderer->form == AS_CSV    ? put_csv(renderer, start, rendered)
                                              : put_monpoly(renderer, start, rendered);
    *end = '\n';
    out->count += (size_t)(end - start) + (renderer->form != AS_MONPOLY_SECONDS);
}

void render_end(const renderer *renderer, vector *out) {
    if (renderer->open_second)
        text_append(program_heap(), out, ";\n");
}
