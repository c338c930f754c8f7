/* An explanation is a tree of reasons. It lives on the program's heap. */
#ifndef FLOE_WHY_REASONS_H
#define FLOE_WHY_REASONS_H

#include "why/extract.h"

typedef enum {
    REASON_BECAUSE, /* the time point of the verdict */
    REASON_NEEDED,
    REASON_FOUND,
    REASON_DEPENDS,
    REASON_CHECKED,
    REASON_COUNTED,
    REASON_AT,
    REASON_BROKEN,
    REASON_NEAREST,
    REASON_MISSING,
    REASON_WITH,
    REASON_HOLDS,
    REASON_FAILS,
    REASON_LACKS,
    REASON_NOTE
} reason_kind;

typedef struct {
    reason_kind kind;
    const char *text;        /* may be empty */
    const time_point *cited; /* or NULL */
    span range;              /* of a window or a gap; else empty */
    /* If it has patterns, then each time point of the range that fits one is cited by a child, or
     * lies in the range of a child of the kind REASON_MISSING. A REASON_NEAREST has the one that is
     * looked for outside the range. */
    vector patterns;
    vector missing;   /* floe_missing */
    vector children;  /* reason * */
    uint64_t omitted; /* further children that are left out */
} reason;

static inline reason *reason_child(const reason *of, size_t place) {
    return ((reason **)of->children.items)[place];
}

/* These do nothing for a NULL reason, and then return NULL. */
reason *reason_add(reason *parent, reason_kind kind);
reason *reason_cite(reason *parent, reason_kind kind, const time_point *cited);
/* Appends to its text. */
__attribute__((format(printf, 2, 3))) void reason_say(reason *to, const char *format, ...);

/* One word or two. They are output, and so never change. */
const char *reason_label(reason_kind kind);

/* How a log's timestamps are shown. */
typedef struct {
    floe_time unit;
    bool is_dated;
} time_style;

const char *time_shown(time_style style, floe_time time);
/* To three digits. */
const char *duration_shown(floe_time duration);

#endif
