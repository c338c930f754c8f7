/* Leases: a key of a bucket that says who holds it, and what that one has last recorded.
 *
 *   holder    writes it anew each second, and counts on it for 5 s from sending that
 *   others    take it once they have seen it unchanged for 6 s
 *
 * Every write names the revision that it replaces, so one that has lost the lease cannot record
 * anything. No two clocks are compared. */
#ifndef FLOE_BROKER_LEASE_H
#define FLOE_BROKER_LEASE_H

#include "broker/bucket.h"

enum { HOLDER_SIZE = 17, RECORD_SIZE = 96 };

/* Set the first two fields. */
typedef struct {
    const char *bucket, *key;
    char holder[HOLDER_SIZE]; /* empty if it is not held */
    char record[RECORD_SIZE];
    uint64_t revision;
    floe_time unchanged_since; /* 0 before the first look */
} lease_view;

/* Returns false after a failure. */
bool lease_look(broker *on, lease_view *view);
bool lease_is_free(const lease_view *view);
/* Leaves it not held, with this record, unless it has changed since the look. */
bool lease_vacate(broker *on, lease_view *view, const char *record);

/* A thread keeps it, on a connection of its own, however long the caller is busy. */
typedef struct lease lease;

/* These three note their failures in the caller's broker. The first gives NULL if another was
 * first. */
bool lease_take(broker *like, const lease_view *view, lease **taken);
/* Returns whether the broker has it. If not, it may still get there. */
bool lease_record(lease *held, const char *record, broker *told);
/* For one that has run out. */
bool lease_renew(lease *held, broker *told);
bool lease_is_lost(const lease *held);
/* By lease_clock. */
floe_time lease_end(const lease *held);
/* It also counts while the machine is suspended. */
floe_time lease_clock(void);
/* Frees it, too. */
void lease_release(lease *held);

/* One that no other process has. */
void random_name(char name[static HOLDER_SIZE]);

#endif
