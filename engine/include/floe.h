/* libfloe: checks temporal rules over event streams whose messages come late, twice, out of order
 * or never.
 *
 *   options -> rules -> monitor -> push ... -> finish
 *                          `-> verdicts and problems, by callback
 *
 * The library has no global state but a cache of the time zones in use, never prints and never
 * exits. Compiled rules may be shared by any number of monitors and threads. One thread at a time
 * calls a monitor and its streams; the callbacks run on that thread, inside its calls, and must not
 * call the monitor.
 *
 * Compatibility: structures that the library fills may gain fields at their end, and enumerations
 * may gain values. */
#ifndef FLOE_H
#define FLOE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FLOE_API __attribute__((visibility("default")))

typedef struct floe_options floe_options;
typedef struct floe_rules floe_rules;
typedef struct floe_monitor floe_monitor;
typedef struct floe_stream floe_stream;

/* Nanoseconds from 0; for dates, from 1970-01-01 UTC. */
typedef uint64_t floe_time;

typedef enum {
    FLOE_OK,
    FLOE_ERROR_MEMORY,  /* an allocation failed, or "max-memory" was reached */
    FLOE_ERROR_OPTION,  /* an unknown option or a bad value */
    FLOE_ERROR_RULES,   /* the rules do not compile */
    FLOE_ERROR_INPUT,   /* a bad message under "on-error" "stop", or a broken stream */
    FLOE_ERROR_STOPPED, /* a callback asked to stop, or the monitor has finished */
    FLOE_ERROR_SYSTEM,  /* a thread could not be started */
    FLOE_ERROR_STATE /* a state could not be written; or is damaged, newer, or of other options */
} floe_status;

/* Says what went wrong, where, and what to do about it. Functions accept NULL for it. */
typedef struct {
    char message[1024];
} floe_error;

/* Such as "1.0.0". */
FLOE_API const char *floe_version(void);

/* ---- Options ---- */

/* Any thread of a monitor may call these. `alignment` is a power of two. */
typedef struct {
    void *(*allocate)(void *context, size_t size, size_t alignment);
    void (*release)(void *context, void *block, size_t size);
    void *context;
} floe_allocator;

/* Rules and monitors made with these options use the allocator; NULL means the C library's.
 * Returns NULL if there is no memory. */
FLOE_API floe_options *floe_options_new(const floe_allocator *allocator);

/* Options have the names and values of the flags of `floe check`: "sources" "a,b", "end" "closed".
 * A flag without a value takes NULL. */
FLOE_API floe_status floe_options_set(floe_options *options, const char *name, const char *value,
                                      floe_error *error);
FLOE_API void floe_options_free(floe_options *options);

/* ---- Rules ---- */

/* `name` stands for the text in errors, and is taken for its path: the files that the text
 * includes, and those of its sets, are read from there. Of the options, which may be NULL,
 * "time-unit", "keep-always", "rule" and "encoding" apply here. Nothing passed in is kept. */
FLOE_API floe_status floe_rules_compile(const char *name, const char *text, size_t length,
                                        const floe_options *options, floe_rules **rules,
                                        floe_error *error);
/* NULL past the last rule. */
FLOE_API const char *floe_rule_name(const floe_rules *rules, size_t rule);
FLOE_API void floe_rules_free(floe_rules *rules);

/* ---- What goes in and comes out ---- */

typedef enum { FLOE_NULL, FLOE_INT, FLOE_FLOAT, FLOE_STRING } floe_kind;

typedef struct {
    floe_kind kind;
    uint32_t length; /* of a string, which need not end with a zero byte */
    union {
        int64_t integer;
        double real;
        const char *text;
    } as;
} floe_value;

typedef struct {
    const char *name;
    const floe_value *values; /* one for each declared field, in their order */
    size_t count;
} floe_event;

/* The number of a message whose source does not number them. */
#define FLOE_UNNUMBERED UINT64_MAX

/* Numbers not received from a source. `last` is FLOE_UNNUMBERED for all that may follow. */
typedef struct {
    const char *source;
    uint64_t first, last;
} floe_missing;

typedef enum { FLOE_FALSE, FLOE_UNDECIDED, FLOE_TRUE } floe_truth;

/* A note of a rule, such as @summary("{ip} failed"), with the verdict's values in their places. */
typedef struct {
    const char *name;
    const char *text; /* a zero byte follows it, but a value may have put one into it too */
    size_t length;
} floe_note;

/* Valid during the callback. */
typedef struct {
    const char *rule;
    floe_truth truth;
    int is_dated; /* the log's timestamps are dates */
    floe_time time;
    const char *source;
    uint64_t seq;
    uint64_t at; /* the message that decided it, counted from 1 */
    size_t value_count;
    const char *const *names;
    const floe_value *values;
    size_t missing_count; /* undecided or presumed: the first few holes within the rule's reach */
    const floe_missing *missing;
    int is_presumed; /* under "presume-empty": it has an abandoned gap within its reach */
    size_t note_count;
    const floe_note *notes;
} floe_verdict;

/* A bad message or a warning. Valid during the callback. */
typedef struct {
    int is_warning;
    const char *stream; /* NULL if it belongs to no stream */
    uint64_t line;      /* from 1; 0 if it has none */
    const char *cause;  /* printable text */
    const char *text;   /* the bad message as it was read */
    size_t length;
    int is_late; /* a warning whose `text` is a message ignored under "give-up-after" */
} floe_problem;

/* Return 0 to go on; anything else stops the monitor. */
typedef int (*floe_verdict_callback)(void *context, const floe_verdict *verdict);
typedef int (*floe_problem_callback)(void *context, const floe_problem *problem);

/* ---- Monitors ---- */

/* The rules must outlive the monitor. The options, which may be NULL, are copied. */
FLOE_API floe_status floe_monitor_new(const floe_rules *rules, const floe_options *options,
                                      floe_monitor **monitor, floe_error *error);
FLOE_API void floe_on_verdict(floe_monitor *monitor, floe_verdict_callback callback, void *context);
FLOE_API void floe_on_problem(floe_monitor *monitor, floe_problem_callback callback, void *context);
/* Also frees the streams that are still open. */
FLOE_API void floe_monitor_free(floe_monitor *monitor);

/* Messages are worked on in batches, so a verdict or an error may come during a later call, at the
 * latest in floe_flush. After an error every call returns it again, and this describes it. */
FLOE_API const char *floe_monitor_error(const floe_monitor *monitor);

/* Pushes whole messages in any log format, such as one datagram. */
FLOE_API floe_status floe_push_text(floe_monitor *monitor, const char *text, size_t length);
/* Pushes one time point. A NULL source is the unnamed one. */
FLOE_API floe_status floe_push(floe_monitor *monitor, const char *source, uint64_t seq,
                               floe_time time, const floe_event *events, size_t count);
/* Promises that after its message `seq` the source stamps nothing before `time`. */
FLOE_API floe_status floe_push_heartbeat(floe_monitor *monitor, const char *source, uint64_t seq,
                                         floe_time time);
/* Says that the source's message `seq` was its last, and that none is stamped after `time`. */
FLOE_API floe_status floe_push_goodbye(floe_monitor *monitor, const char *source, uint64_t seq,
                                       floe_time time);
/* Delivers every verdict that the messages so far decide. */
FLOE_API floe_status floe_flush(floe_monitor *monitor);
/* Ends the input and delivers the rest. Close the streams first. */
FLOE_API floe_status floe_finish(floe_monitor *monitor);

/* A stream takes a log's bytes, cut anywhere, as a file or a connection gives them: compressed or
 * not, in any encoding. `name` stands for it in problems. */
FLOE_API floe_status floe_stream_open(floe_monitor *monitor, const char *name,
                                      floe_stream **stream);
FLOE_API floe_status floe_stream_write(floe_stream *stream, const void *bytes, size_t length);
/* Ends the last message and frees the stream, whatever it returns. */
FLOE_API floe_status floe_stream_close(floe_stream *stream);

/* ---- Saving and restoring ---- */

/* Returns 0 once all the bytes are taken. */
typedef int (*floe_write_callback)(void *context, const void *bytes, size_t length);
/* Returns how many bytes it has stored, up to `length`; 0 at the end, or after an error. */
typedef size_t (*floe_read_callback)(void *context, void *bytes, size_t length);

/* Flushes, and writes what the monitor knows. The start of a message that a stream still holds is
 * no part of that. The monitor goes on afterwards, even if `write` has failed. */
FLOE_API floe_status floe_save(floe_monitor *monitor, floe_write_callback write, void *context);
/* For a new monitor whose callbacks are set. It then gives the verdicts that the saved one would
 * have given, with any number of threads, and counts from 0. A rule that is new or has changed
 * starts with a gap behind it, unless the events that it has stored still serve it, and a warning
 * says so. The old rule's open verdicts are delivered as undecided. No byte beyond the state is
 * read. */
FLOE_API floe_status floe_restore(floe_monitor *monitor, floe_read_callback read, void *context);

/* ---- Statistics ---- */

typedef enum {
    FLOE_MESSAGES,      /* read, whatever became of them */
    FLOE_REPEATS,       /* ignored because they came before */
    FLOE_BAD_MESSAGES,  /* reported as problems */
    FLOE_LATE_MESSAGES, /* ignored because "give-up-after" had passed */
    FLOE_OTHER_LINES,   /* raw lines without a timestamp */
    FLOE_OPEN_GAPS,     /* runs of missing numbers that are still waited for */
    FLOE_OPEN_VERDICTS,
    FLOE_MEMORY, /* bytes */
    /* These take a rule's index. */
    FLOE_RULE_HELD,
    FLOE_RULE_FAILED,
    FLOE_RULE_UNDECIDED,
    /* This takes a source's index: nanoseconds from the newest timestamp of any source back to the
     * earliest that its next new message can have. */
    FLOE_SOURCE_LAG
} floe_statistic;

/* Flushes, then counts. */
FLOE_API uint64_t floe_count(floe_monitor *monitor, floe_statistic statistic, size_t index);
/* Sources are sorted by name. NULL past the last. */
FLOE_API const char *floe_source_name(const floe_monitor *monitor, size_t source);

#ifdef __cplusplus
}
#endif

#endif
