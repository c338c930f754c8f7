/* The public interface: typed messages, callbacks, statistics, and running out of memory. */
#include "gen/bank.h"
#include "gen/network.h"
#include "gen/policies.h"
#include "saved/codec.h"
#include "shard/cores.h"
#include "tests/support.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include <stdlib.h>

static const char deadline[] = "event p(x) event q(x) rule r: p(x) IMPLIES EVENTUALLY[0,3] q(x)";

typedef struct {
    floe_rules *rules;
    floe_monitor *monitor;
} rig;

static rig rig_for(const char *rules, const char *flags) {
    rig made;
    floe_options *options = options_from(flags);
    assert_int_equal(floe_rules_compile("rules", rules, strlen(rules), options, &made.rules, NULL),
                     FLOE_OK);
    assert_int_equal(floe_monitor_new(made.rules, options, &made.monitor, NULL), FLOE_OK);
    floe_options_free(options);
    return made;
}

static void rig_free(rig freed) {
    floe_monitor_free(freed.monitor);
    floe_rules_free(freed.rules);
}

static int keep_text(void *kept, const floe_verdict *verdict) {
    *(char **)kept = formatted("%s %.*s", verdict->source, (int)verdict->values->length,
                               verdict->values->as.text);
    return 0;
}

static int refuse(void *context, const floe_verdict *verdict) {
    (void)context, (void)verdict;
    return 1;
}

static void typed_and_text_messages_mix(void **state) {
    (void)state;
    rig on = rig_for(deadline, "sources=a,b");
    char name[] = "ann";
    char *kept = "";
    floe_value who = {FLOE_STRING, 3, {.text = name}};
    floe_on_verdict(on.monitor, keep_text, (void *)&kept);
    assert_int_equal(floe_push(on.monitor, "a", 1, TIME_SECOND, &(floe_event){"p", &who, 1}, 1),
                     FLOE_OK);
    name[0] = '!';
    floe_push_text(on.monitor, "@9 [a:2]\n@9 [a:2]\n@9 [a:4]", 26);
    assert_int_equal(floe_count(on.monitor, FLOE_OPEN_VERDICTS, 0), 1);
    assert_int_equal(floe_count(on.monitor, FLOE_OPEN_GAPS, 0), 1);
    assert_int_equal(floe_count(on.monitor, FLOE_REPEATS, 0), 1);
    assert_int_equal(floe_count(on.monitor, FLOE_SOURCE_LAG, 1), 9 * TIME_SECOND);
    assert_string_equal(kept, "");
    floe_push_heartbeat(on.monitor, "b", 0, 5 * TIME_SECOND);
    assert_int_equal(floe_flush(on.monitor), FLOE_OK);
    assert_string_equal(kept, "a ann");
    assert_int_equal(floe_finish(on.monitor), FLOE_OK);
    assert_int_equal(floe_count(on.monitor, FLOE_RULE_FAILED, 0), 1);
    assert_int_equal(floe_push_text(on.monitor, "@10", 3), FLOE_ERROR_STOPPED);
    rig_free(on);
}

static void errors_stick_and_are_described(void **state) {
    (void)state;
    rig on = rig_for(deadline, "");
    floe_push(on.monitor, NULL, FLOE_UNNUMBERED, 0, &(floe_event){"p", NULL, 0}, 1);
    assert_int_equal(floe_flush(on.monitor), FLOE_ERROR_INPUT);
    assert_int_equal(floe_finish(on.monitor), FLOE_ERROR_INPUT);
    assert_contains(floe_monitor_error(on.monitor), "message 1: wrong arity");
    rig_free(on);

    on = rig_for(deadline, "");
    floe_on_verdict(on.monitor, refuse, NULL);
    floe_push_text(on.monitor, "@1 p(1) @9", 10);
    assert_int_equal(floe_flush(on.monitor), FLOE_ERROR_STOPPED);
    rig_free(on);

    floe_error error;
    floe_options *options = floe_options_new(NULL);
    assert_int_equal(floe_options_set(options, "end", "soon", &error), FLOE_ERROR_OPTION);
    assert_string_equal(error.message, "--end takes open|closed, not 'soon'");
    floe_options_free(options);
}

static void held_verdicts_are_counted_once_whether_reported_or_not(void **state) {
    (void)state;
    const char *log = "@1 [1] p(1)\n@1 [1] p(1)\n@2 [2] q(1) p(0) p(0)\n@2 [2] q(1) p(0)\n@0 [3] "
                      "p(0)\n@3 [3] p(0)\n";
    for (int all = 0; all < 2; all++) {
        rig on = rig_for(
            "event p(x) event q(x) rule a: p(x) AND x > 0 IMPLIES NEXT q(x) rule b: NOT q(_)",
            all ? "on-error=skip verdicts=all" : "on-error=skip");
        floe_push_text(on.monitor, log, strlen(log));
        assert_int_equal(floe_count(on.monitor, FLOE_RULE_HELD, 0), 3);
        assert_int_equal(floe_count(on.monitor, FLOE_RULE_HELD, 1), 2);
        rig_free(on);
    }
}

typedef struct {
    atomic_long until_failure, live;
} failing;

static int refuse_bytes(void *context, const void *bytes, size_t length) {
    (void)context, (void)bytes, (void)length;
    return 1;
}

static floe_status restore_from(memory_file *saved, char **kept) {
    rig on = rig_for(deadline, "threads=1");
    saved->read = 0;
    floe_on_verdict(on.monitor, keep_text, (void *)kept);
    floe_status status = floe_restore(on.monitor, memory_read, saved);
    floe_push_goodbye(on.monitor, "a", 1, 2 * TIME_SECOND);
    assert_int_equal(floe_flush(on.monitor), status);
    rig_free(on);
    return status;
}

static void a_saved_monitor_goes_on_unless_a_byte_is_wrong(void **state) {
    (void)state;
    rig on = rig_for(deadline, "sources=a");
    memory_file saved = {.heap = program_heap()};
    char *kept = "";
    floe_push_text(on.monitor, "@1 [a:1] p(ann)", 15);
    assert_int_equal(floe_save(on.monitor, refuse_bytes, NULL), FLOE_ERROR_STATE);
    assert_int_equal(floe_save(on.monitor, memory_write, &saved), FLOE_OK);
    rig_free(on);
    for (size_t i = 0; i < saved.bytes.count; i++) {
        ((char *)saved.bytes.items)[i] ^= 4;
        assert_int_equal(restore_from(&saved, &kept), FLOE_ERROR_STATE);
        ((char *)saved.bytes.items)[i] ^= 4;
    }
    assert_string_equal(kept, "");
    assert_int_equal(restore_from(&saved, &kept), FLOE_OK);
    assert_string_equal(kept, "a ann");
}

static void *allocate(void *context, size_t size, size_t alignment) {
    failing *counts = context;
    void *block = NULL;
    if (atomic_fetch_sub(&counts->until_failure, 1) == 0 ||
        posix_memalign(&block, alignment, size) != 0)
        return NULL;
    counts->live++;
    return block;
}

static void release(void *context, void *block, size_t size) {
    (void)size;
    ((failing *)context)->live--;
    free(block);
}

static floe_status use_monitor(floe_monitor *monitor) {
    static const char *const logs[] = {"ts,seq,event,x,y\n1,2,p,\"a\"\"\xe9\",\n2,4,,,7\n",
                                       "{\"ts\":0,\"seq\":1,\"event\":\"q\",\"x\":1}\nbad\n",
                                       "@5 [900] p(1) p(2) q(3)\n@3 [5] p(2)\n@6 [900] !alive\n"};
    for (size_t i = 0; i < sizeof logs / sizeof *logs; i++) {
        floe_stream *stream = NULL;
        if (floe_stream_open(monitor, "log", &stream) == FLOE_OK)
            floe_stream_write(stream, logs[i], strlen(logs[i]));
        floe_stream_close(stream);
    }
    floe_push(monitor, NULL, 3, TIME_SECOND, &(floe_event){"p", &(floe_value){.kind = FLOE_INT}, 1},
              1);
    return floe_finish(monitor);
}

static floe_status use_library(failing *counts, const char *threads) {
    static const char text[] =
        "event p(x) event q(x) event m(z) matches /(?<z>\\d)/ in y\n"
        "rule a: p(x) IMPLIES ALWAYS[0,2] (m(_) IMPLIES EVENTUALLY[0,1] q(x))\n"
        "rule b: p(x) IMPLIES ((NOT m(x)) SINCE EXISTS w. q(w) AND w > x)";
    const char *const flags[][2] = {
        {"threads", threads}, {"on-error", "skip"}, {"verdicts", "all"}, {"give-up-after", "9"}};
    floe_options *options = floe_options_new(&(floe_allocator){allocate, release, counts});
    floe_rules *rules = NULL;
    floe_monitor *monitor = NULL;
    floe_status status = options ? FLOE_OK : FLOE_ERROR_MEMORY;
    for (size_t i = 0; status == FLOE_OK && i < sizeof flags / sizeof *flags; i++)
        status = floe_options_set(options, flags[i][0], flags[i][1], NULL);
    if (status == FLOE_OK)
        status = floe_rules_compile("rules", text, sizeof text - 1, options, &rules, NULL);
    if (status == FLOE_OK)
        status = floe_monitor_new(rules, options, &monitor, NULL);
    if (status == FLOE_OK)
        status = use_monitor(monitor);
    if (status == FLOE_OK)
        assert_int_equal(floe_count(monitor, FLOE_MESSAGES, 0), 8);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    floe_options_free(options);
    return status;
}

/* Fails the first allocation, then the second, and so on. PCRE2 can do without a few of its own. */
static void every_failed_allocation_is_an_error_and_no_leak(void **state) {
    (void)state;
    static const char *const threads[] = {"1", "2"};
    for (size_t i = 0; i < 2; i++) {
        long errors = 0;
        long tried = 0;
        for (bool was_reached = true; was_reached; tried++) {
            failing counts = {tried, 0};
            floe_status status = use_library(&counts, threads[i]);
            was_reached = counts.until_failure < 0;
            assert_in_range(status, FLOE_OK, was_reached ? FLOE_ERROR_MEMORY : FLOE_OK);
            assert_int_equal(counts.live, 0);
            errors += status == FLOE_ERROR_MEMORY;
        }
        assert_true(errors > 200 && errors * 10 > tried * 9);
    }
}

static void push_event(void *monitor, const event *next) {
    floe_value values[] = {{FLOE_INT, 0, {next->customer}},
                           {FLOE_INT, 0, {(int64_t)next->id}},
                           {FLOE_INT, 0, {next->amount}}};
    floe_event pushed = next->kind == EVENT_REPORT ? (floe_event){"report", values + 1, 1}
                                                   : (floe_event){"trans", values, 3};
    if (next->seq != 20)
        floe_push(monitor, NULL, next->seq, next->time, &pushed, 1);
}

static floe_status run_bank(const char *rules, const char *flags, double loss) {
    rig on = rig_for(rules, flags);
    network network;
    network_start(&network,
                  &(network_settings){.sigma = 0.5, .loss = loss, .sources = 1, .rate = 200},
                  push_event, on.monitor);
    bank_run(&(bank_settings){.rate = 200, .duration = 2000, .violations = ANY_VIOLATIONS},
             network_send, &network);
    network_end(&network);
    floe_status status = floe_finish(on.monitor);
    rig_free(on);
    return status;
}

/* The log's 400,000 events would not fit under the limit. One early message is always lost. */
static void what_no_verdict_needs_is_freed(void **state) {
    (void)state;
    const char *past =
        "event trans(cid, tid, sum) event report(tid)\n"
        "rule a: report(t) IMPLIES NOT PREV report(t)\n"
        "rule b: trans(c, _, _) IMPLIES ONCE(0,*) trans(c, _, _)\n"
        "rule c: trans(c, _, _) IMPLIES (trans(c, _, _) SINCE report(_))\n"
        "rule d: trans(c, _, a) IMPLIES HISTORICALLY[0,5] FORALL b. trans(c, _, b) IMPLIES b <= a";
    assert_int_equal(run_bank(policy_rules(P1), "threads=1 max-memory=12M rule=p1,p2,p4", 0),
                     FLOE_OK);
    assert_int_equal(run_bank(past, "threads=1 max-memory=12M", 0), FLOE_OK);
    const char *endless_inside =
        "event trans(cid, tid, sum) event report(tid)\n"
        "rule a: trans(c, _, a) AND a > 2000 IMPLIES\n"
        "  ALWAYS[0,1] FORALL u, b. trans(c, u, b) AND b > 2000 IMPLIES EVENTUALLY report(u)";
    assert_int_equal(run_bank(endless_inside, "threads=1 max-memory=12M give-up-after=5", 0),
                     FLOE_OK);
    assert_int_equal(run_bank(policy_rules(P1), "threads=1 max-memory=12M give-up-after=5", 0.01),
                     FLOE_OK);
    assert_int_equal(run_bank(policy_rules(P1), "threads=1 max-memory=12M rule=p1,p2,p4", 0.01),
                     FLOE_ERROR_MEMORY);
}

static void put_file(const char *root, const char *path, const char *text) {
    char *whole = formatted("%s/%s", root, path);
    for (char *slash = whole + strlen(root) + 1; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        assert_true(mkdir(whole, 0700) == 0 || errno == EEXIST);
    }
    write_whole_file(whole, slice_of(text));
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *where) {
    (void)about;
    (void)kind;
    (void)where;
    return remove(path);
}

static void the_least_cgroup_quota_limits_the_threads(void **state) {
    (void)state;
    char root[] = "/tmp/floe-cgroups-XXXXXX";
    assert_non_null(mkdtemp(root));
    assert_int_equal(cgroup_cores(root), UINT_MAX);
    put_file(root, "proc/self/cgroup", "0::/a/b\n");
    put_file(root, "sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
    assert_int_equal(cgroup_cores(root), UINT_MAX);
    put_file(root, "sys/fs/cgroup/a/cpu.max", "250000 100000\n");
    assert_int_equal(cgroup_cores(root), 3);
    put_file(root, "proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/not/mounted\n0::/\n");
    put_file(root, "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    put_file(root, "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    assert_int_equal(cgroup_cores(root), UINT_MAX);
    put_file(root, "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
    assert_int_equal(cgroup_cores(root), 1);
    assert_int_equal(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_cgroup_quota_limits_the_threads),
        cmocka_unit_test(typed_and_text_messages_mix),
        cmocka_unit_test(a_saved_monitor_goes_on_unless_a_byte_is_wrong),
        cmocka_unit_test(errors_stick_and_are_described),
        cmocka_unit_test(held_verdicts_are_counted_once_whether_reported_or_not),
        cmocka_unit_test(every_failed_allocation_is_an_error_and_no_leak),
        cmocka_unit_test(what_no_verdict_needs_is_freed)};
#ifdef __SANITIZE_THREAD__
    /* It has one thread, and would take minutes. */
    cmocka_set_skip_filter("what_no_verdict_needs_is_freed");
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}
