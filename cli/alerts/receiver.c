#include "cli/alerts/receiver.h"

#include "cli/alerts/alertmanager.h"

#include <errno.h>
#include <stdlib.h>

#define FIRST_PAUSE (TIME_SECOND / 10)
#define LONGEST_PAUSE (10 * TIME_SECOND)

enum { QUEUE_BYTES = 16 << 20, POST_BYTES = 256 << 10, POST_LINES = 500 };

static void wait_until(receiver *own, floe_time deadline) {
    pthread_cond_timedwait(
        &own->changed, &own->lock,
        &(struct timespec){(time_t)(deadline / TIME_SECOND), (long)(deadline % TIME_SECOND)});
}

/* ---- Its thread ----
 *
 * A request that is refused may be too large, so the next is half that. If one violation alone is
 * refused, it must not hold up the others for ever; but the receiver may be refusing all. So a
 * later violation is sent as a *probe*. Only if that is taken, and the first is then refused again,
 * is the first given up. */

typedef struct {
    receiver *to;
    heap heap;
    vector body;
    size_t lines, bytes; /* of the queue, in the body */
    size_t most_lines;
    size_t probed;        /* the place of the probe in the queue, or 0 */
    bool has_taken_probe; /* in the last request */
    floe_time pause;      /* 0 unless the last attempt has failed */
    http_outcome last;
} poster;

static void fill_body(poster *own) {
    slice rest = queue_waiting(&own->to->queue);
    own->body.count = own->lines = own->bytes = 0;
    for (size_t i = 0; i < own->probed; i++)
        slice_take(&rest, '\n');
    while (rest.length && own->lines < own->most_lines && own->bytes < POST_BYTES) {
        slice line = slice_take(&rest, '\n');
        vector_append_bytes(&own->heap, &own->body, own->lines++ ? "," : "[", 1);
        if (own->to->is_alertmanager)
            alert_write_json(&own->heap, &own->body, line, wall_now(), own->to->alerts_last);
        else
            vector_append_bytes(&own->heap, &own->body, line.text, line.length);
        own->bytes += line.length + 1;
    }
    vector_append_bytes(&own->heap, &own->body, "]", 1);
}

static void say_change(const poster *own, const http_outcome *now) {
    if (now->is_accepted && own->pause)
        say("%s takes violations again", own->to->name);
    else if (!now->is_accepted && !own->to->is_stopping && strcmp(now->cause, own->last.cause) != 0)
        say("warning: cannot deliver to %s: %s; trying again", own->to->name, now->cause);
}

static void pass_lines(const poster *own, uint64_t *count) {
    queue_pass(&own->to->queue, own->lines, own->bytes);
    *count += own->lines;
    pthread_cond_broadcast(&own->to->changed);
}

static void note_acceptance(poster *own) {
    if (!own->probed) {
        pass_lines(own, &own->to->counts.delivered);
        own->most_lines = size_min(own->most_lines + 1, POST_LINES);
    }
    own->has_taken_probe = own->probed;
    own->probed = own->pause = 0;
}

static void note_failure(poster *own) {
    receiver *to = own->to;
    bool is_lone = own->last.is_refused && own->lines == 1;
    bool gives_up = is_lone && own->has_taken_probe;
    to->counts.failures++;
    if (gives_up) {
        say("%s takes other violations, but not this one, which is given up: %s", to->name,
            excerpt_of((slice){own->body.items, own->body.count}).text);
        pass_lines(own, &to->counts.refused);
    }
    own->probed = is_lone && !gives_up ? (own->probed + 1) % to->queue.waiting : 0;
    own->has_taken_probe = false;
    own->most_lines = own->last.is_refused ? (own->lines + 1) / 2 : own->most_lines;
    own->pause = time_min(time_max(2 * own->pause, FIRST_PAUSE), LONGEST_PAUSE);
    for (floe_time end = monotonic_now() + own->pause; !to->is_stopping && monotonic_now() < end;)
        wait_until(to, end);
}

static void post_until_stopped(receiver *to, jmp_buf *escape) {
    poster own = {
        to, {.budget = program_heap()->budget, .escape = escape}, .most_lines = POST_LINES};
    pthread_mutex_lock(&to->lock);
    while (!to->is_stopping) {
        if (!to->queue.waiting) {
            pthread_cond_wait(&to->changed, &to->lock);
            continue;
        }
        fill_body(&own);
        pthread_mutex_unlock(&to->lock);
        http_outcome outcome = http_post(to->client, (slice){own.body.items, own.body.count});
        say_change(&own, &outcome);
        pthread_mutex_lock(&to->lock);
        own.last = outcome;
        (outcome.is_accepted ? note_acceptance : note_failure)(&own);
    }
    pthread_mutex_unlock(&to->lock);
    heap_free_all(&own.heap);
}

static void *run_poster(void *to) {
    jmp_buf escape;
    if (setjmp(escape))
        die("out of memory");
    post_until_stopped(to, &escape);
    return NULL;
}

/* ---- Starting ---- */

static const char *one_line(slice text, const char *origin) {
    while (text.length &&
           (is_blank(text.text[text.length - 1]) || text.text[text.length - 1] == '\n'))
        text.length--;
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.text[i] < ' ')
            die("%s must have just one line", shown(origin));
    return heap_text(program_heap(), text.text, text.length);
}

static const char *secret_in(const char *path) {
    vector text = {0};
    if (!read_whole_file(path, &text))
        die("cannot read %s: %s", shown(path), strerror(errno));
    return one_line((slice){text.items, text.count}, path);
}

static const char *token_for(const receiver *of) {
    const char *variable = of->is_alertmanager ? "FLOE_ALERTMANAGER_TOKEN" : "FLOE_WEBHOOK_TOKEN";
    const char *path = getenv(formatted("%s_FILE", variable));
    const char *token = getenv(variable);
    if (path && *path)
        return secret_in(path);
    return token && *token ? one_line(slice_of(token), variable) : NULL;
}

static const char *url_of(const receiver *of) {
    const char *url = *of->given == '@' ? secret_in(of->given + 1) : of->given;
    size_t length = strlen(url);
    while (length && url[length - 1] == '/')
        length--;
    return of->is_alertmanager ? formatted("%.*s/api/v2/alerts", (int)length, url) : url;
}

void receiver_start(receiver *started, const char *directory) {
    pthread_condattr_t attributes;
    started->client = http_open(url_of(started), token_for(started), &started->is_stopping,
                                started->is_alertmanager ? "--alertmanager" : "--webhook");
    const char *path = directory ? formatted("%s/%s.queue", directory, started->name) : NULL;
    if (path && !queue_open(&started->queue, path))
        die("cannot keep %s: %s", shown(path), strerror(errno));
    pthread_mutex_init(&started->lock, NULL);
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&started->changed, &attributes);
    start_thread(&started->thread, run_poster, started);
}

/* ---- From other threads ---- */

bool receiver_add(receiver *to, slice line, bool (*must_not_wait)(void)) {
    pthread_mutex_lock(&to->lock);
    size_t size = queue_waiting(&to->queue).length;
    if (size >= QUEUE_BYTES && !to->was_full)
        say("the queue for %s is full, so the input waits", to->name);
    to->was_full = size >= (to->was_full ? QUEUE_BYTES / 2 : QUEUE_BYTES);
    while (queue_waiting(&to->queue).length >= QUEUE_BYTES && !must_not_wait())
        wait_until(to, monotonic_now() + FIRST_PAUSE);
    bool is_added = queue_add(&to->queue, line);
    int error = errno;
    if (to->queue.waiting == 1)
        pthread_cond_broadcast(&to->changed);
    pthread_mutex_unlock(&to->lock);
    errno = error;
    return is_added;
}

receiver_counts receiver_await(receiver *of, floe_time patience) {
    pthread_mutex_lock(&of->lock);
    for (floe_time end = monotonic_now() + patience; of->queue.waiting && monotonic_now() < end;)
        wait_until(of, end);
    receiver_counts counts = of->counts;
    counts.waiting = of->queue.waiting;
    counts.is_full = queue_waiting(&of->queue).length >= QUEUE_BYTES;
    pthread_mutex_unlock(&of->lock);
    return counts;
}

void receiver_stop(receiver *stopped) {
    pthread_mutex_lock(&stopped->lock);
    stopped->is_stopping = true;
    pthread_cond_broadcast(&stopped->changed);
    pthread_mutex_unlock(&stopped->lock);
    pthread_join(stopped->thread, NULL);
    http_close(stopped->client);
    queue_close(&stopped->queue);
}
