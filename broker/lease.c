#include "broker/lease.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/random.h>
#include <time.h>

#define RENEWAL TIME_SECOND
#define HOLDERS_TERM (5 * TIME_SECOND)
#define TERM (6 * TIME_SECOND)
#define NOBODY "-"

struct lease {
    pthread_mutex_t lock; /* guards all up to `end` */
    pthread_cond_t changed;
    broker broker;
    lease_view view; /* as it is to be */
    bool is_released;
    _Atomic floe_time end;
    atomic_bool is_lost;
    pthread_t thread;
};

floe_time lease_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (floe_time)now.tv_sec * TIME_SECOND + (floe_time)now.tv_nsec;
}

void random_name(char name[static HOLDER_SIZE]) {
    uint64_t number = 0;
    if (getrandom(&number, sizeof number, 0) != sizeof number)
        die("the system gives no random numbers");
    (void)snprintf(name, HOLDER_SIZE, "%016" PRIx64, number);
}

bool lease_look(broker *on, lease_view *view) {
    char value[SMALL_VALUE_SIZE];
    uint64_t revision = 0;
    if (!bucket_get(on, view->bucket, view->key, value, &revision)) {
        view->unchanged_since = 0; /* its holder may have been cut off as well */
        return false;
    }
    slice rest = slice_of(value);
    slice holder = slice_take(&rest, ' ');
    (void)snprintf(view->holder, sizeof view->holder, "%.*s",
                   slice_equal(holder, slice_of(NOBODY)) ? 0 : (int)holder.length, holder.text);
    (void)snprintf(view->record, sizeof view->record, "%.*s", (int)rest.length, rest.text);
    if (revision != view->revision || !view->unchanged_since)
        view->unchanged_since = lease_clock();
    view->revision = revision;
    return true;
}

bool lease_is_free(const lease_view *view) {
    return view->unchanged_since &&
           (!*view->holder || lease_clock() - view->unchanged_since >= TERM);
}

static bool write_view(broker *on, lease_view *view, const char *holder, const char *record) {
    char value[SMALL_VALUE_SIZE];
    (void)snprintf(value, sizeof value, "%s %s", holder, record);
    return bucket_update(on, view->bucket, view->key, value, &view->revision);
}

bool lease_vacate(broker *on, lease_view *view, const char *record) {
    return write_view(on, view, NOBODY, record);
}

static bool write_own(lease *held) {
    floe_time sent = lease_clock();
    if (!write_view(&held->broker, &held->view, held->view.holder, held->view.record))
        return false;
    held->end = sent + HOLDERS_TERM;
    return true;
}

/* A write that seemed to fail may have been stored. */
static bool renew(lease *held) {
    lease_view found = {.bucket = held->view.bucket, .key = held->view.key};
    if (held->is_lost || write_own(held))
        return !held->is_lost;
    if (!broker_connect(&held->broker) || !lease_look(&held->broker, &found))
        return false;
    held->is_lost = strcmp(found.holder, held->view.holder) != 0;
    if (held->is_lost)
        return false;
    held->view.revision = found.revision;
    return write_own(held);
}

static void *keep(void *context) {
    lease *held = context;
    pthread_mutex_lock(&held->lock);
    for (floe_time pause = RENEWAL; !held->is_released;
         pause = held->is_released || renew(held) ? RENEWAL : RENEWAL / 5) {
        floe_time until = monotonic_now() + pause;
        pthread_cond_timedwait(
            &held->changed, &held->lock,
            &(struct timespec){(time_t)(until / TIME_SECOND), (long)(until % TIME_SECOND)});
    }
    pthread_mutex_unlock(&held->lock);
    return NULL;
}

static void start_keeping(lease *held) {
    pthread_condattr_t attributes;
    pthread_mutex_init(&held->lock, NULL);
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&held->changed, &attributes);
    start_thread(&held->thread, keep, held);
}

bool lease_take(broker *like, const lease_view *view, lease **taken) {
    lease *held = *taken = heap_alloc(program_heap(), sizeof *held);
    held->broker.address = like->address;
    held->view = *view;
    random_name(held->view.holder);
    if (broker_connect(&held->broker) && renew(held)) {
        start_keeping(held);
        return true;
    }
    like->failure = held->broker.failure;
    broker_close(&held->broker);
    heap_free(program_heap(), held, sizeof *held);
    *taken = NULL;
    return bucket_update_was_overtaken(like);
}

bool lease_record(lease *held, const char *record, broker *told) {
    pthread_mutex_lock(&held->lock);
    if (record)
        (void)snprintf(held->view.record, sizeof held->view.record, "%s", record);
    bool is_recorded = renew(held);
    told->failure = is_recorded ? told->failure : held->broker.failure;
    pthread_mutex_unlock(&held->lock);
    return is_recorded;
}

bool lease_renew(lease *held, broker *told) {
    return lease_record(held, NULL, told);
}

bool lease_is_lost(const lease *held) {
    return held->is_lost;
}

floe_time lease_end(const lease *held) {
    return held->is_lost ? 0 : held->end;
}

void lease_release(lease *held) {
    pthread_mutex_lock(&held->lock);
    held->is_released = true;
    pthread_cond_signal(&held->changed);
    pthread_mutex_unlock(&held->lock);
    pthread_join(held->thread, NULL);
    if (!held->is_lost)
        lease_vacate(&held->broker, &held->view, held->view.record);
    broker_close(&held->broker);
    heap_free(program_heap(), held, sizeof *held);
}
