#include "cli/alerts/alerts.h"

#include "cli/alerts/alertmanager.h"
#include "formats/verdict_writer.h"
#include "monitor/setup/rules.h"

#include <errno.h>

#define USUAL_QUIET (300 * TIME_SECOND)
#define PATIENCE (30 * TIME_SECOND)
#define SHORT_PATIENCE (2 * TIME_SECOND)

static size_t count_of_kind(const alerts *in, bool is_alertmanager) {
    size_t count = 0;
    for (size_t i = 0; i < in->count; i++)
        count += in->receivers[i].is_alertmanager == is_alertmanager;
    return count;
}

bool alerts_take_flag(alerts *into, flags *flags) {
    bool is_alertmanager = flag_is(flags, "alertmanager");
    if (flag_is(flags, "resolve-after"))
        return (into->resolve_after = flag_duration(flags));
    if (!is_alertmanager && !flag_is(flags, "webhook"))
        return false;
    if (into->count == MOST_RECEIVERS)
        die("there can be at most %d receivers", MOST_RECEIVERS);
    size_t before = count_of_kind(into, is_alertmanager);
    into->receivers[into->count++] = (receiver){
        is_alertmanager, before ? formatted("%s-%zu", flags->name, before + 1) : flags->name,
        .given = flag_text(flags)};
    return true;
}

static void say_forsaken_queues(const alerts *own, const char *directory) {
    for (size_t i = 0; i < 2 * (size_t)MOST_RECEIVERS; i++) {
        size_t number = i / 2 + 1;
        const char *kind = i % 2 ? "alertmanager" : "webhook";
        const char *path = formatted("%s/%s%s.queue", directory, kind,
                                     number > 1 ? formatted("-%zu", number) : "");
        if (number > count_of_kind(own, i % 2) && queue_file_has_waiting(path))
            say("warning: %s has violations that wait for a run with --%s", shown(path), kind);
    }
}

void alerts_start(alerts *own, const char *directory, bool (*should_stop)(void)) {
    if (own->resolve_after && !count_of_kind(own, true))
        die("--resolve-after needs --alertmanager URL");
    if (directory)
        say_forsaken_queues(own, directory);
    own->should_stop = should_stop;
    for (receiver *each = own->receivers; each < own->receivers + own->count; each++) {
        each->alerts_last = own->resolve_after ? own->resolve_after : USUAL_QUIET;
        receiver_start(each, directory);
    }
    own->is_running = own->count;
}

static const written_rule *rule_of(const floe_verdict *verdict, const floe_rules *rules) {
    size_t rule = 0;
    while (floe_rule_name(rules, rule) != verdict->rule)
        rule++;
    return plan_rule(&rules->plan, rule)->written;
}

static bool say_unwritten(const receiver *of) {
    say("cannot write %s: %s", shown(of->queue.path), strerror(errno));
    return false;
}

bool alerts_add(alerts *to, const floe_verdict *violation, const floe_rules *rules) {
    for (receiver *each = to->receivers; each < to->receivers + to->count; each++) {
        to->line.count = 0;
        if (each->is_alertmanager)
            alert_write_line(&to->line, violation, rule_of(violation, rules));
        else
            verdict_write_json(program_heap(), &to->line, violation, rules->unit);
        if (!receiver_add(each, (slice){to->line.items, to->line.count}, to->should_stop))
            return say_unwritten(each);
    }
    return true;
}

bool alerts_secure(alerts *own) {
    for (size_t i = 0; own->is_running && i < own->count; i++) {
        receiver *each = &own->receivers[i];
        if (each->queue.path && !queue_sync(&each->queue))
            return say_unwritten(each);
        if (!each->queue.path && receiver_await(each, SHORT_PATIENCE).waiting) {
            say("warning: no checkpoint is taken while violations wait for %s", each->name);
            return false;
        }
    }
    return true;
}

bool alerts_are_full(alerts *own) {
    for (size_t i = 0; own->is_running && i < own->count; i++)
        if (receiver_await(&own->receivers[i], 0).is_full)
            return true;
    return false;
}

static void await_receiver(const alerts *own, receiver *awaited) {
    floe_time progressed = monotonic_now();
    floe_time stopped = 0;
    for (receiver_counts last = receiver_await(awaited, 0); last.waiting;) {
        receiver_counts next = receiver_await(awaited, TIME_SECOND / 10);
        floe_time now = monotonic_now();
        progressed = next.delivered > last.delivered ? now : progressed;
        stopped = !stopped && own->should_stop() ? now : stopped;
        if (now - progressed >= (stopped ? SHORT_PATIENCE : PATIENCE) ||
            (stopped && now - stopped >= PATIENCE))
            return;
        last = next;
    }
}

void alerts_await(alerts *own) {
    for (size_t i = 0; own->is_running && i < own->count; i++)
        await_receiver(own, &own->receivers[i]);
}

bool alerts_stop(alerts *own) {
    bool is_fine = true;
    for (size_t i = 0; own->is_running && i < own->count; i++) {
        receiver *each = &own->receivers[i];
        receiver_stop(each);
        is_fine &= !each->counts.refused;
        if (!each->queue.waiting)
            continue;
        say("%s of the violations could not be delivered to %s%s", grouped(each->queue.waiting),
            each->name, each->queue.path ? ": the next run delivers them" : "");
        is_fine &= each->queue.path && own->should_stop();
    }
    own->is_running = false;
    return is_fine;
}
