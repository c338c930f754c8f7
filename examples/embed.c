/* Checks that large transfers are reported within three seconds, on messages that come out of
 * order. Build it with: cc embed.c $(pkg-config --cflags --libs floe) */
#include <floe.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define SECOND ((floe_time)1000000000)

static const char rule_text[] =
    "event trans(id, sum)\n"
    "event report(id)\n"
    "rule reported: trans(t, a) AND a > 2000 IMPLIES EVENTUALLY[0,3] report(t)\n";

static int show(void *context, const floe_verdict *verdict) {
    (void)context;
    printf("%s is violated by transfer %" PRId64 ", known at message %" PRIu64 "\n", verdict->rule,
           verdict->values[0].as.integer, verdict->at);
    return 0;
}

static void push_transfer(floe_monitor *monitor, uint64_t seq, floe_time time, int64_t id,
                          int64_t sum) {
    floe_value values[] = {{.kind = FLOE_INT, .as.integer = id},
                           {.kind = FLOE_INT, .as.integer = sum}};
    floe_event transfer = {"trans", values, 2};
    floe_push(monitor, NULL, seq, time, &transfer, 1);
}

/* An error sticks to the monitor, so it is enough to look at the last call. */
static floe_status run(floe_monitor *monitor) {
    const char *report = "@2.5 [3] report(41)";
    floe_on_verdict(monitor, show, NULL);
    push_transfer(monitor, 2, 2 * SECOND, 42, 9000);
    floe_push_heartbeat(monitor, NULL, 3, 10 * SECOND);
    push_transfer(monitor, 1, 1 * SECOND, 41, 2500);
    floe_push_text(monitor, report, strlen(report));
    return floe_finish(monitor);
}

int main(void) {
    floe_rules *rules = NULL;
    floe_monitor *monitor = NULL;
    floe_error error;
    floe_status status =
        floe_rules_compile("example", rule_text, strlen(rule_text), NULL, &rules, &error);
    if (status == FLOE_OK)
        status = floe_monitor_new(rules, NULL, &monitor, &error);
    if (status == FLOE_OK)
        status = run(monitor);
    if (status == FLOE_OK)
        printf("%" PRIu64 " held, %" PRIu64 " failed\n", floe_count(monitor, FLOE_RULE_HELD, 0),
               floe_count(monitor, FLOE_RULE_FAILED, 0));
    else
        (void)fprintf(stderr, "%s\n", monitor ? floe_monitor_error(monitor) : error.message);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    return status != FLOE_OK;
}
