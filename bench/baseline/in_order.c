/* The baseline as a program, so that it is timed like floe: whole process, parsing included. It
 * reads only what `floe gen` writes by default. */
#include "bench/baseline/reorder_buffer.h"
#include "bench/baseline/window_monitor.h"
#include "bench/harness/harness.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Reads the next number of the line, or 0 if there is none. */
static uint64_t next_number(const char **at) {
    uint64_t number = 0;
    while (**at && !is_digit(**at))
        ++*at;
    for (; is_digit(**at); ++*at)
        number = number * 10 + (uint64_t)(**at - '0');
    return number;
}

static bool read_event(const char *at, event *read) {
    bool is_message = *at == '@';
    *read = (event){.time = next_number(&at) * TIME_SECOND};
    read->time += next_number(&at) * 1000;
    read->seq = next_number(&at);
    if (!is_message || !read->seq || at[0] != ']' || at[1] != ' ')
        return false;
    read->kind = at[2] == 't' ? EVENT_TRANSACTION : at[2] == 'r' ? EVENT_REPORT : EVENT_UNFLAG;
    if (read->kind == EVENT_TRANSACTION && strncmp(at, "] trans(", 8) != 0) {
        read->amount = strstr(at, "suspicious") ? LARGE_ABOVE + 1 : 0;
        return true;
    }
    read->customer = read->kind == EVENT_TRANSACTION ? (uint32_t)next_number(&at) : 0;
    read->id = next_number(&at);
    read->amount = (uint16_t)next_number(&at);
    return true;
}

static void print_violation(void *found, uint64_t seq) {
    *(bool *)found = true;
    printf("violated [%" PRIu64 "]\n", seq);
}

int run_in_order(harness *on) {
    const char *path = flags_operand(on->flags, 0);
    const char *delay = on->flags->operands.count > 1 ? flags_operand(on->flags, 1) : NULL;
    bool found = false;
    window_monitor monitor = {.policy = on->policies ? (policy)__builtin_ctz(on->policies) : P1,
                              .report = print_violation,
                              .context = &found};
    reorder_buffer buffer = {.delay = BY_NUMBER, .sink = window_monitor_take, .context = &monitor};
    if (!window_monitor_knows(monitor.policy))
        die("the baseline has no (P3): its window never closes");
    if (delay && time_from_duration(delay, strlen(delay), TIME_SECOND, &buffer.delay) != TIME_READ)
        die("'%s' is no delay", shown(delay));
    FILE *log = fopen(path, "re");
    if (!log)
        die("cannot read %s: %s", shown(path), strerror(errno));
    char line[256];
    for (uint64_t number = 1; fgets_unlocked(line, sizeof line, log); number++) {
        event next;
        if (!read_event(line, &next) || next.seq > buffer.released + (1 << 27))
            die("%s:%" PRIu64 ": this is not a message as `floe gen` writes it by default",
                shown(path), number);
        reorder_buffer_take(&buffer, &next);
    }
    (void)fclose(log);
    window_monitor_end(&monitor, reorder_buffer_end(&buffer));
    return found;
}
