#include "cli/nats/group.h"

#include "cli/state/out_file.h"
#include "monitor/client.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define STREAM_KIND "floe-net"

const char *lease_key(const char *generation, uint32_t index) {
    return formatted("%s.%" PRIu32 ".lease", generation, index + 1);
}

/* Without a name, that of all the partition's chunks. */
static void write_prefix(char prefix[static KEY_SIZE], const char *generation, uint32_t index,
                         slice name) {
    (void)snprintf(prefix, KEY_SIZE, "%s.%" PRIu32 ".saved%s%.*s", generation, index + 1,
                   name.length ? "." : "", (int)name.length, name.text);
}

static stream_record read_stream_record(const worker_state *own, memory_file *file) {
    loader from = loader_named(memory_read, file, own->bucket);
    loader_start(&from, STREAM_KIND);
    slice stream = load_text(&from);
    if (!slice_equal(stream, slice_of(own->flags->stream)))
        die("the group %s reads the stream %s: give another --group for this one",
            own->flags->group, excerpt_of(stream).text);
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
    save_text(&to, slice_of(own->flags->stream));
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
    if (!*record)
        return true;
    write_prefix(prefix, own->generation, index, slice_take(&rest, ' '));
    slice_to_number(rest, &chunks);
    for (; !chunks_read(&own->broker, own->bucket, prefix, chunks, &fetched->file.bytes);
         fetched->file.bytes.count = 0)
        if (!worker_recover(own, "read the checkpoint"))
            return false;
    if (lease_is_lost(own->lease)) /* and its successor may have replaced the chunks */
        return false;
    fetched->at = read_stream_record(own, &fetched->file);
    fetched->run = run_record_read(memory_read, &fetched->file, own->bucket);
    fetched->at.stored_at = fetched->at.stored_at ? fetched->at.stored_at : fetched->run.saved_at;
    return true;
}

/* Each message is whole by itself, so the place matters only for its format and its line. */
static void resume_stream(worker_state *own) {
    stream_place place = own->at.place;
    place.offset = place.is_verbatim = format_allows_seeking(place.format);
    if (floe_stream_open(own->session->monitor, own->flags->stream, &own->stream) != FLOE_OK ||
        stream_go_to(own->stream, &place) != FLOE_OK)
        die("%s", floe_monitor_error(own->session->monitor));
}

void checkpoint_restore(worker_state *own, partition share, fetched_checkpoint *from,
                        size_t count) {
    session *session = own->session;
    void **files = heap_alloc(program_heap(), count * sizeof(void *));
    size_t *starts = heap_alloc(program_heap(), count * sizeof *starts);
    options_set(session->options, "partition",
                formatted("%" PRIu32 "/%" PRIu32, share.index + 1, share.count));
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
    resume_stream(own);
}

bool checkpoint_store(worker_state *own, const char *generation, char record[static RECORD_SIZE],
                      uint64_t *revision) {
    floe_monitor *monitor = own->session->monitor;
    char name[HOLDER_SIZE];
    char prefix[KEY_SIZE];
    random_name(name);
    write_prefix(prefix, generation, monitor_setup_of(monitor).partition.index, slice_of(name));
    chunk_writer chunks = {&own->broker, own->bucket, .prefix = prefix};
    run_record run = {.saved_at = wall_now()};
    if (own->session->out_path && !out_file_sync(own->session, &run))
        die("cannot write %s: %s", shown(own->session->out_path), strerror(errno));
    if (!monitor_progress_of(monitor).has_finished)
        stream_tell(own->stream, &own->at.place);
    bool is_stored = verdicts_settle(own) && write_stream_record(own, &chunks) &&
                     run_record_write(&run, chunks_write, &chunks) &&
                     floe_save(monitor, chunks_write, &chunks) == FLOE_OK && chunks_finish(&chunks);
    (void)snprintf(record, RECORD_SIZE, "%s %" PRIu64, name, chunks.chunks);
    *revision = chunks.first_revision;
    refusal failure = own->broker.failure;
    if (!is_stored)
        bucket_purge(&own->broker, own->bucket, prefix, 0);
    own->broker.failure = failure;
    vector_free(program_heap(), &chunks.bytes, 1);
    vector_free(program_heap(), &run.given, sizeof(uint64_t));
    return is_stored;
}

static void purge_old_chunks(worker_state *own, const char *prefix, uint64_t before) {
    if (bucket_purge(&own->broker, own->bucket, prefix, before) ||
        own->broker.failure.outlook != WILL_STAY || own->has_warned_of_purging)
        return;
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
            write_prefix(prefix, own->generation, own->partition.index, slice_of(""));
            purge_old_chunks(own, prefix, revision);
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
