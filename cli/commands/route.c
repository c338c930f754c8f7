#include "cli/commands/commands.h"
#include "cli/nats/worker.h"
#include "cli/run/waiting.h"
#include "cli/slices/router.h"

typedef struct {
    uint32_t partitions;
    const char *directory;
    nats_flags nats;
    bool has_interval;
} route_flags;

static bool take_flag(route_flags *into, session *session, flags *flags) {
    const struct {
        const char *name, **text;
    } texts[] = {{"out", &into->directory},
                 {"nats", &into->nats.url},
                 {"stream", &into->nats.stream},
                 {"group", &into->nats.group},
                 {"subject", &into->nats.filter}};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (flag_is(flags, texts[i].name))
            return (*texts[i].text = flag_text(flags));
    if (flag_is(flags, "verdicts") || flag_is(flags, "output") || flag_is(flags, "partition"))
        die("a router gives no verdicts: give --%s to the runs that take its slices", flags->name);
    if (flag_is(flags, "partitions"))
        into->partitions = (uint32_t)flag_number(flags, 1, MAX_PARTITIONS);
    else if (flag_is(flags, "checkpoint"))
        into->has_interval = (session->checkpoints.interval = flag_duration(flags));
    else if (flag_is(flags, "metrics-listen"))
        session->metrics_address = flag_text(flags);
    else
        return false;
    return true;
}

static void check_combination(const route_flags *given, const session *session) {
    const nats_flags *nats = &given->nats;
    if (!given->partitions)
        die("say how many slices to cut, with --partitions N");
    if (!given->directory == !nats->url)
        die("say where the slices go, with either --out DIR or --nats URL");
    if (nats->url && (!nats->stream || !nats->group))
        die("--nats needs --stream NAME and --group NAME");
    if (!nats->url && (nats->stream || nats->group || nats->filter || given->has_interval ||
                       session->clock.delay))
        die("--stream, --subject, --group, --checkpoint and --clock need --nats URL");
}

int command_route(char **words) {
    flags flags = {.command = "floe route", .help = help_route, .rest = words};
    route_flags given = {0};
    session session;
    session_init(&session);
    session.is_router = true;
    while (flags_next(&flags))
        if (!take_flag(&given, &session, &flags) && !session_take_flag(&session, &flags))
            flag_unknown(&flags);
    flags_expect_operands(&flags, 1, given.nats.url ? 1 : SIZE_MAX, "a rule file");
    check_combination(&given, &session);
    options_make_router(session.options, given.nats.url);
    if (given.nats.url)
        catch_hangups();
    session_start(&session, &flags);
    session.rules_path = NULL; /* other rules may need other slices, so it does not reload */
    session_start_alerts(&session, NULL);
    given.nats.partitions = given.partitions;
    return given.nats.url ? work_on_stream(&session, &given.nats)
                          : route_to_files(&session, &flags, given.partitions, given.directory);
}
