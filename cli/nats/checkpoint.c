#include "cli/nats/group.h"

#include "cli/state/out_file.h"
#include "monitor/client.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define STREAM_KIND "floe-net"

static void write_place(char place[static KEY_SIZE], const worker_state *own,
                        const char *generation, uint32_t index) {
    if (is_router(own))
        (void)snprintf(place, KEY_SIZE, ROUTER_PLACE, router_number(slice_of(own->router.name)));
    else
        (void)snprintf(place, KEY_SIZE, "%s.%" PRIu32, generation, index + 1);
}

const char *lease_key(const worker_state *own, const char *generation, uint32_t index) {
    char place[KEY_SIZE];
    write_place(place, own, generation, index);
    return formatted("%s.lease", place);
}

/* Without a name, that of all the partition's chunks. */
static void write_prefix(char prefix[static KEY_SIZE], const worker_state *own,
                         const char *generation, uint32_t index, slice name) {
    write_place(prefix, own, generation, index);
    size_t length = strlen(prefix);
    (void)snprintf(prefix + length, KEY_SIZE - length, ".saved%s%.*s", name.length ? "." : "",
                   (int)name.length, name.text);
}

/* A routed worker reads another stream for each partition. */
static void choose_input(worker_state *own, const char *generation, uint32_t index) {
    if (own->flags->is_routed)
        own->input = slice_stream_name(own, generation, index);
}

static stream_record read_stream_record(const worker_state *own, memory_file *file) {
    loader from = loader_named(memory_read, file, own->bucket);
    loader_start(&from, STREAM_KIND);
    slice stream = load_text(&from);
    if (!slice_equal(stream, slice_of(own->input)))
        die("the group %s reads the stream %s%s: give another --group for this one",
            own->flags->group, excerpt_of(stream).text,
            own->flags->is_routed ? " whole, without --routed" : "");
    stream_record loaded = {.next = load_number(&from)};
    loaded.place = load_stream_place(&from);
    slice verdicts = load_text(&from);
    loaded.verdicts = heap_text(program_heap(), verdicts.text, verdicts.length);
    loaded.scan_from = load_number(&from);
    loaded.created = from.version >= 3 ? load_number(&from) : 0;
    loaded.stored_at = from.version >= 3 ? load_number(&from) : 0;
    loader_finish(&from, false);
    return loaded;
}

static bool write_stream_record(const worker_state *own, chunk_writer *chunks) {
    saver to = {program_heap(), chunks_write, .context = chunks};
    saver_start(&to, STREAM_KIND);
    save_text(&to, slice_of(own->input));
    save_number(&to, own->at.next);
    save_stream_place(&to, &own->at.place);
    save_text(&to, slice_of(own->at.verdicts));
    save_number(&to, own->at.scan_from);
    save_number(&to, own->at.created);
    save_number(&to, own->at.stored_at);
    return saver_finish(&to);
}

bool checkpoint_fetch(worker_state *own, uint32_t index, const char *record,
                      fetched_checkpoint *fetched) {
    char prefix[KEY_SIZE];
    slice rest = slice_of(record);
    uint64_t chunks = 0;
    *fetched = (fetched_checkpoint){.file.heap = program_heap(), .at = {.next = 1, .verdicts = ""}};
    choose_input(own, own->generation, index);
    if (own->flags->is_routed && !slice_stream_prepare(own, index))
        return false;
    if (!*record)
        return true;
    write_prefix(prefix, own, own->generation, index, slice_take(&rest, ' '));
    slice_to_number(slice_take(&rest, ' '), &chunks);
    for (; !chunks_read(&own->broker, own->bucket, prefix, chunks, &fetched->file.bytes);
         fetched->file.bytes.count = 0)
        if (!worker_recover(own, "read the checkpoint"))
            return false;
    if (lease_is_lost(own->lease)) /* and its successor may have replaced the chunks */
        return false;
    fetched->at = read_stream_record(own, &fetched->file);
    if (own->flags->is_routed)
        fetched->at.routed = routed_record_read(own, &fetched->file);
    fetched->run = run_record_read(memory_read, &fetched->file, own->bucket);
    fetched->at.stored_at = fetched->at.stored_at ? fetched->at.stored_at : fetched->run.saved_at;
    return true;
}

/* Each message is whole by itself, so the place matters only for its format and its line. */
static void resume_stream(worker_state *own) {
    stream_place place = own->at.place;
    place.offset = place.is_verbatim = format_allows_seeking(place.format);
    if (floe_stream_open(own->session->monitor, own->input, &own->stream) != FLOE_OK ||
        stream_go_to(own->stream, &place) != FLOE_OK)
        die("%s", floe_monitor_error(own->session->monitor));
}

void checkpoint_restore(worker_state *own, partition share, fetched_checkpoint *from,
                        size_t count) {
    session *session = own->session;
    void **files = heap_alloc(program_heap(), count * sizeof(void *));
    size_t *starts = heap_alloc(program_heap(), count * sizeof *starts);
    if (!is_router(own))
        options_set(session->options, "partition",
                    formatted("%" PRIu32 "/%" PRIu32, share.index + 1, share.count));
    choose_input(own, own->generation, share.index);
    session_renew_monitor(session);
    monitor_expect_sequel(session->monitor);
    for (size_t i = 0; i < count; i++) {
        files[i] = &from[i].file;
        starts[i] = from[i].file.read;
    }
    if (monitor_restore_all(session->monitor, memory_read, files,
                            from->file.bytes.count ? count : 0) != FLOE_OK)
        die("%s: %s; it is left as it is", own->bucket, floe_monitor_error(session->monitor));
    for (size_t i = 0; i < count; i++)
        from[i].file.read = starts[i];
    own->at = from->at;
    own->at.routed = routed_record_copy(&from->at.routed);
    resume_stream(own);
}

bool checkpoint_store(worker_state *own, const char *generation, char record[static RECORD_SIZE],
                      uint64_t *revision) {
    floe_monitor *monitor = own->session->monitor;
    char name[HOLDER_SIZE];
    char prefix[KEY_SIZE];
    random_name(name);
    if (strcmp(generation, own->generation) != 0)
        choose_input(own, generation, monitor_setup_of(monitor).partition.index);
    write_prefix(prefix, own, generation, monitor_setup_of(monitor).partition.index,
                 slice_of(name));
    chunk_writer chunks = {&own->broker, own->bucket, .prefix = prefix};
    run_record run = {.saved_at = wall_now()};
    if (own->session->out_path && !out_file_sync(own->session, &run))
        die("cannot write %s: %s", shown(own->session->out_path), strerror(errno));
    if (!monitor_progress_of(monitor).has_finished)
        stream_tell(own->stream, &own->at.place);
    bool is_stored = verdicts_settle(own) && write_stream_record(own, &chunks) &&
                     (!own->flags->is_routed || routed_record_write(own, &chunks)) &&
                     run_record_write(&run, chunks_write, &chunks) &&
                     floe_save(monitor, chunks_write, &chunks) == FLOE_OK && chunks_finish(&chunks);
    (void)snprintf(record, RECORD_SIZE, "%s %" PRIu64 "%s", name, chunks.chunks,
                   own->is_stopping ? STOPPED_CLEANLY : "");
    *revision = chunks.first_revision;
    refusal failure = own->broker.failure;
    if (!is_stored)
        bucket_purge(&own->broker, own->bucket, prefix, 0);
    own->broker.failure = failure;
    vector_free(program_heap(), &chunks.bytes, 1);
    vector_free(program_heap(), &run.given, sizeof(uint64_t));
    return is_stored;
}

/* No later worker needs the slices that a checkpoint has taken in. */
static void purge_old(worker_state *own, const char *prefix, uint64_t before) {
    bool are_chunks_gone = bucket_purge(&own->broker, own->bucket, prefix, before);
    if ((are_chunks_gone &&
         (!own->flags->is_routed || broker_purge(&own->broker, own->input, NULL, own->at.next))) ||
        own->broker.failure.outlook != WILL_STAY || own->has_warned_of_purging)
        return;
    if (are_chunks_gone)
        say("warning: cannot remove old slices, so the stream %s grows: %s", own->input,
            own->broker.failure.cause);
    else
        say("warning: cannot remove old checkpoints, so the bucket %s grows: %s", own->bucket,
            own->broker.failure.cause);
    own->has_warned_of_purging = true;
}

/* One that cannot be stored is left to the next time, unless there is none or that would fail too.
 */
bool checkpoint_save(void *worker, bool is_last) {
    enum { LAST_ATTEMPTS = 20 };
    worker_state *own = worker;
    char record[RECORD_SIZE];
    char prefix[KEY_SIZE];
    uint64_t revision = 0;
    for (int left = is_last ? LAST_ATTEMPTS : 1; left && !lease_is_lost(own->lease); left--) {
        if (checkpoint_store(own, own->generation, record, &revision) &&
            lease_record(own->lease, record, &own->broker)) {
            write_prefix(prefix, own, own->generation, own->partition.index, slice_of(""));
            purge_old(own, prefix, revision);
            return true;
        }
        left += own->broker.failure.outlook == WILL_STAY;
        if (!worker_recover(own, "save a checkpoint"))
            break;
    }
    if (is_last && !own->broker.has_given_up && !lease_is_lost(own->lease))
        say("cannot save a checkpoint: %s", own->broker.failure.cause);
    return false;
}
