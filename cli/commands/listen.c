#include "cli/commands/commands.h"
#include "cli/input/listener.h"
#include "cli/nats/worker.h"
#include "cli/run/waiting.h"
#include "cli/state/directory.h"
#include "monitor/slices/slices.h"

typedef struct {
    socket_addresses sockets;
    nats_flags nats;
    state_directory state;
} listen_flags;

static bool take_flag(listen_flags *into, flags *flags) {
    const struct {
        const char *name, **text;
    } texts[] = {{"udp", &into->sockets.udp},  {"tcp", &into->sockets.tcp},
                 {"nats", &into->nats.url},    {"stream", &into->nats.stream},
                 {"group", &into->nats.group}, {"publish", &into->nats.subject}};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (flag_is(flags, texts[i].name))
            return (*texts[i].text = flag_text(flags));
    if (flag_is(flags, "routed"))
        return into->nats.is_routed = flag_switch(flags);
    if (flag_is(flags, "max-connections"))
        into->sockets.most_clients = flag_number(flags, 1, 65536);
    return flag_is(flags, "max-connections");
}

static void check_combination(const listen_flags *given, const session *session) {
    bool has_sockets = given->sockets.udp || given->sockets.tcp;
    if (!has_sockets && !given->nats.url)
        die("say where to listen, with --udp PORT, --tcp PORT or --nats URL");
    if (!given->nats.url && given->nats.is_routed)
        die("--routed needs --nats URL; floe check takes slices in files");
    if (!given->nats.url && (given->nats.stream || given->nats.group || given->nats.subject))
        die("--stream, --group and --publish need --nats URL");
    if (given->nats.url && (!given->nats.stream || !given->nats.group))
        die("--nats needs --stream NAME and --group NAME");
    if (given->nats.url && (has_sockets || given->state.path))
        die("--nats reads only its stream, and keeps its state there: leave out --udp, --tcp and "
            "--state");
    if (given->nats.subject && session->out_path)
        die("give --publish or --out, not both");
}

int command_listen(char **words) {
    flags flags = {.command = "floe listen", .help = help_listen, .rest = words};
    listen_flags given = {.sockets.most_clients = 256};
    session session;
    session_init(&session);
    options_set(session.options, "on-error", "skip");
    while (flags_next(&flags))
        if (!take_flag(&given, &flags) && !state_take_flag(&given.state, &session, &flags) &&
            !session_take_alert_flag(&session, &flags) && !session_take_flag(&session, &flags))
            flag_unknown(&flags);
    flags_expect_operands(&flags, 1, 1, "a rule file");
    check_combination(&given, &session);
    if (given.nats.is_routed)
        options_make_worker(session.options);
    catch_hangups();
    session_start(&session, &flags);
    if (!given.nats.url)
        state_open(&given.state, &session);
    session_start_alerts(&session, given.state.path);
    if (given.nats.url)
        return work_on_stream(&session, &given.nats);
    state_restore(&given.state);
    listen_on_sockets(&session, &given.sockets);
    int status = session_end(&session);
    if (given.sockets.udp)
        (void)fprintf(stderr, "%s datagrams dropped by the kernel\n",
                      grouped(session.status.count_drops(session.status.context)));
    return status;
}
