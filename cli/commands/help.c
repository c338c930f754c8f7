#include "cli/commands/commands.h"

#define RULE_FLAGS                                                                                 \
    "  --rule NAME            only this rule; repeatable\n"                                        \
    "  --time-unit UNIT       of numeric timestamps and bare bounds: s (default), ms, us or ns\n"  \
    "  --keep-always          read an outermost unbounded ALWAYS literally\n"

#define STRICT_FLAG "  --strict               exit with 2 after any warning\n"

#define FORMAT_FLAGS                                                                               \
    "  --format FORMAT        text, jsonl, csv, lines, logfmt, combined or otel; else detected\n"  \
    "  --time-field NAME      default ts; DATE,TIME,... joins columns; repeatable\n"               \
    "  --event-field NAME     default event\n"                                                     \
    "  --source-field NAME    default source; none reads that as data\n"                           \
    "  --seq-field NAME       default seq; none reads that as data\n"                              \
    "  --records FIELD        the array that holds the records, inside a JSON object\n"            \
    "  --columns A,B,...      of CSV that has no header\n"                                         \
    "  --encoding NAME        of text that is neither UTF-8 nor UTF-16\n"                          \
    "  --decimal-mark MARK    point or comma\n"                                                    \
    "  --year YEAR            of the first timestamp, if they have none\n"                         \
    "  --time-zone ZONE       of times that name none, such as Europe/Zurich (default UTC)\n"

#define INPUT_FLAGS                                                                                \
    "\nOrder and gaps:\n"                                                                          \
    "  --sources A,B,...      every source; found out for a regular file\n"                        \
    "  --admit-sources D      accept others too; a newcomer stamps nothing more than D before\n"   \
    "                         the latest timestamp\n"                                              \
    "  --max-delay D          how late a message without a number can be; found out for a\n"       \
    "                         regular file, else 0\n"                                              \
    "  --first-seq N          each source's first number (default 1)\n"                            \
    "  --strict-time          no two messages share a timestamp\n"                                 \
    "  --end HOW              open (default): more may follow; closed: the system stopped\n"       \
    "  --give-up-after D      abandon gaps more than D behind the latest timestamp\n"              \
    "  --presume-empty        take an abandoned gap to hold nothing, and mark verdicts near it\n"  \
    "  --max-skew D           refuse a message stamped more than D ahead of the latest\n"          \
    "  --clock D              live: the wall clock less D is a heartbeat of sources without "      \
    "numbers\n"                                                                                    \
    "\nLog formats:\n" FORMAT_FLAGS                                                                \
    "  --on-error WHAT        stop at a bad message, or skip it as if it were lost\n"              \
    "  --rejects FILE         keep bad and too late messages here\n"

#define MONITOR_FLAGS                                                                              \
    "Verdicts:\n"                                                                                  \
    "  --verdicts WHICH       violations (default), or all: also true and undecided ones\n"        \
    "  --output FORM          text (default) or jsonl\n"                                           \
    "  --out FILE             append them there, instead of to standard output\n" RULE_FLAGS       \
        INPUT_FLAGS "\nRunning:\n"                                                                 \
    "  --threads N            default: the available cores; the output is the same for any N\n"    \
    "  --partition K/N        monitor only the Kth of N shares of the keys\n"                      \
    "  --max-memory SIZE      end with a message rather than use more, such as 2G\n"               \
    "  --stats INTERVAL       print messages, gaps, open verdicts, memory and lag this often\n"    \
    "  --metrics FILE         keep the same in this file, in Prometheus' text "                    \
    "format\n" STRICT_FLAG

#define ALERT_FLAGS                                                                                \
    "\nAlerts:\n"                                                                                  \
    "  --webhook URL          POST violations there as JSON; @FILE reads the URL; repeatable\n"    \
    "  --alertmanager URL     send them to the Alertmanager at this base URL; likewise\n"          \
    "  --resolve-after D      an alert there resolves D after its last violation (default 5m)\n"   \
    "  --metrics-listen PORT  serve the metrics at /metrics; HOST:PORT for more than loopback\n"   \
    "Bearer tokens come from FLOE_WEBHOOK_TOKEN and FLOE_ALERTMANAGER_TOKEN, or from the file\n"   \
    "that the same with _FILE names. A live run reads its rules again after SIGHUP.\n"

#define STATE_FLAGS                                                                                \
    "  --state DIR            resume from there, and save there; the end of the input is a "       \
    "pause\n"                                                                                      \
    "  --checkpoint INTERVAL  how often to save (default 10s)\n"

#define EXIT_STATUSES                                                                              \
    "\nExit status: 0 no violation, 1 violations, 2 an error or a skipped message.\n"

const char help_floe[] =
    "floe checks temporal rules over event streams whose messages come late, twice, out of\n"
    "order or never.\n\n"
    "Usage: floe COMMAND [ARGUMENT...]\n\n"
    "  parse [LOG...]         show what floe reads in a log, and suggest events\n"
    "  check RULES [LOG...]   check files or standard input\n"
    "  why RULES [LOG...]     trace violations and undecided verdicts to lines of the log\n"
    "  test RULES             run the tests in a rule file\n"
    "  listen RULES           check messages that arrive over UDP, TCP or NATS\n"
    "  route RULES [LOG...]   parse once, and cut the messages into slices for many machines\n"
    "  state DIR              say what a directory of --state holds\n"
    "  explain RULES          show how the rules are read and what they cost\n"
    "  gen                    generate a log, or number and disorder one\n"
    "  monpoly                run MonPoly's files, with its flags and its output\n"
    "  import SIG FORMULA     write a MonPoly policy as a rule file\n"
    "  --version              show the version\n\n"
    "Examples:\n"
    "  floe gen --sigma 2 --rules bank.floe > bank.log\n"
    "  floe check bank.floe bank.log --rule p1\n"
    "  floe check --help\n";

const char help_check[] =
    "Usage: floe check RULES [LOG...] [FLAG...]\n\n"
    "Checks logs, or standard input for none or \"-\". Verdicts go to standard output and a\n"
    "summary to standard error. A log is a file, a directory or a quoted pattern. Several files\n"
    "are merged by time. A bad message stops the run by default. In place of logs it takes\n"
    "slices, one from each floe route, and then gives their partition's verdicts.\n\n"
    "  --source-per WHAT      in a directory or a quoted pattern: name (default), so that files "
    "are one\n"
    "                         source if their names differ only in a date; file; or pattern\n"
    "  --follow               keep reading the files as they grow and are rotated\n" STATE_FLAGS
    "\n" MONITOR_FLAGS ALERT_FLAGS EXIT_STATUSES "\nExamples:\n"
    "  floe check bank.floe bank.log --end closed\n"
    "  floe check web.floe host1.jsonl.gz host2.jsonl.gz --output jsonl\n"
    "  floe check vm.floe /var/log/nova.log --follow --max-delay 2s\n";

const char help_route[] =
    "Usage: floe route RULES [LOG...] --partitions N --out DIR [FLAG...]\n"
    "       floe route RULES --partitions N --nats URL --stream NAME --group NAME [FLAG...]\n\n"
    "Parses messages once, and cuts them into N slices. Each has the events that one partition\n"
    "needs, and all numbers and timestamps. Each source must go through just one router.\n\n"
    "  --partitions N         how many slices, from 1 to 1024\n"
    "  --out DIR              write them to DIR/1 to DIR/N, for floe check\n"
    "  --source-per WHAT      as for floe check\n"
    "  --nats URL             publish them through NATS JetStream, for floe listen --routed\n"
    "  --stream NAME          the stream to read\n"
    "  --subject FILTER       only these of its subjects, such as bank.eu.>\n"
    "  --group NAME           that of the workers; a second router for a subject stands by\n"
    "  --checkpoint INTERVAL  how often to save there (default 10s)\n" RULE_FLAGS INPUT_FLAGS
    "\n--threads, --max-memory, --stats, --metrics, --metrics-listen and --strict work as for\n"
    "floe check.\n"
    "\nExit status: 0, or 2 for an error or a skipped message.\n"
    "\nExamples:\n"
    "  floe route bank.floe bank.log --partitions 8 --out slices\n"
    "  floe check bank.floe slices/3 --end closed\n";

const char help_parse[] =
    "Usage: floe parse [LOG...] [--rules FILE] [FLAG...]\n\n"
    "Shows what floe reads in logs, or in standard input for none or \"-\". Without rules, it "
    "lists a\n"
    "log's fields or its commonest shapes of line, as declarations to paste into a rule file.\n\n"
    "  --rules FILE           show each message's line, time and events, by these "
    "declarations\n" FORMAT_FLAGS
    "  --time-unit UNIT       of numeric timestamps: s (default), ms, us or ns\n"
    "\nExit status: 0, or 2 for an error, a log without messages, or with rules a bad message.\n"
    "\nExamples:\n"
    "  floe parse auth.log > auth.floe\n"
    "  floe parse auth.log --rules auth.floe | less\n";

const char help_why[] =
    "Usage: floe why RULES [LOG...] [FLAG...]\n\n"
    "Checks logs as floe check does, and explains the first violations and undecided verdicts\n"
    "by the lines that cause them. It reads the logs up to three times.\n\n"
    "  --limit N              explain so many (default 10)\n"
    "  --where NAME=VALUE     only verdicts with this value; repeatable\n"
    "  --at TIME              only verdicts about this time, such as 2026-03-04T10:00:42Z\n"
    "  --seq N                only verdicts about the message with this number\n"
    "  --source NAME          only verdicts about this source's messages\n"
    "  --html FILE            also write one page with counts, charts and timelines\n\n"
    "The flags of floe check work too, such as --rule, --end and --output; but not --follow,\n"
    "--clock, --state and those for alerts.\n" EXIT_STATUSES "\nExamples:\n"
    "  floe why bank.floe bank.log --end closed --limit 3\n"
    "  floe why ssh.floe 'auth.log*' --where ip=203.0.113.9\n"
    "  floe why ssh.floe auth.log --rule brute_force --html report.html\n";

const char help_test[] =
    "Usage: floe test RULES [FLAG...]\n\n"
    "Runs the tests in a rule file and in those that it includes, explains each failure, and\n"
    "lists the rules that no test violates. A test is written so:\n\n"
    "  test late_answer:\n"
    "    | @1 request(7)\n"
    "    | @9 answer(7)\n"
    "    expect violated answered id=7\n\n"
    "The flags of floe check on rules, order and formats hold for all tests. A test's line\n"
    "\"with FLAG...\" adds its own.\n\n" STRICT_FLAG
    "\nExit status: 0 all pass, 1 one fails, 2 an error.\n"
    "\nExample:\n"
    "  floe test rules/all.floe --strict\n";

const char help_listen[] =
    "Usage: floe listen RULES [--udp [HOST:]PORT] [--tcp [HOST:]PORT] [FLAG...]\n"
    "       floe listen RULES --nats URL --stream NAME --group NAME [FLAG...]\n\n"
    "Checks messages as they arrive, until SIGINT or SIGTERM. Bad messages are skipped by\n"
    "default. Senders are NOT authenticated: whoever reaches the port can forge any event.\n\n"
    "  --udp [HOST:]PORT      one or more whole messages in a datagram; loopback without a host\n"
    "  --tcp [HOST:]PORT      a log on each connection; port 0 takes any free one\n"
    "  --max-connections N    default 256\n" STATE_FLAGS
    "\nNATS JetStream, in place of sockets and --state:\n"
    "  --nats URL             one server, or several with commas between; credentials come from\n"
    "                         NATS_CREDS, NATS_USER and NATS_PASSWORD, or NATS_TOKEN, and TLS "
    "from\n"
    "                         NATS_CA, NATS_CERT and NATS_KEY\n"
    "  --stream NAME          read this stream in order\n"
    "  --group NAME           resume from this group's checkpoints; a second worker for the same\n"
    "                         partition stands by\n"
    "  --routed               read only this partition's slices, which floe route publishes\n"
    "  --publish SUBJECT      publish each verdict there, as JSON, exactly once\n\n" MONITOR_FLAGS
        ALERT_FLAGS EXIT_STATUSES "\nExamples:\n"
    "  floe listen bank.floe --udp 7000 --give-up-after 30s\n"
    "  floe listen bank.floe --tcp 7000 --sources api,db --stats 10s --metrics floe.prom\n";

const char help_explain[] =
    "Usage: floe explain RULES [FLAG...]\n\n"
    "Shows each rule fully bracketed, with its shard key, its indexes, how long it keeps events,\n"
    "and a warning where its cost or memory is unbounded.\n\n" RULE_FLAGS
    "  --partitions N         also say what N partitions divide, and what goes to all of them\n"
    "  --encoding NAME        of a rule file that is neither UTF-8 nor UTF-16\n" STRICT_FLAG
    "\nExample:\n"
    "  floe explain bank.floe --rule p4\n";

const char help_gen[] =
    "Usage: floe gen [FLAG...]\n\n"
    "Writes a bank's log to standard output, and its violations of the chosen rule, as counted\n"
    "with \"check --end closed\" and no loss, to standard error.\n\n"
    "Events:\n"
    "  --rule NAME            p1 (default) to p4, or p1_prop to p4_prop\n"
    "  --rate N               events a second (default 1000)\n"
    "  --duration N           seconds (default 60)\n"
    "  --violations MIN..MAX  build the log to have this many\n"
    "  --customers N          default: five times the rate\n"
    "  --skew S               Zipf exponent of the customers (default 0: uniform)\n"
    "  --string-keys          identifiers are strings\n"
    "  --seed N               the same seed gives the same bytes (default 1)\n"
    "  --from LOG             take the events from a log instead, and number them; it takes\n"
    "                         check's format flags, and --rate stretches or squeezes its time\n"
    "  --declared RULES       its events, if --format is not the log's own\n\n"
    "Delivery:\n"
    "  --sigma S              the delays' scale, in seconds (default 0: in order)\n"
    "  --delay KIND           normal (default), exponential, pareto, or bursts: each source is\n"
    "                         cut off now and then, and then sends its backlog\n"
    "  --sources N            spread the messages over the sources s1 to sN\n"
    "  --loss P               share of the messages that never arrive, such as 0.01 or 1%\n"
    "  --duplicates P         share of the messages that arrive twice\n\n"
    "Output:\n"
    "  --format FORMAT        text (default), jsonl or csv; for MonPoly, sorted: monpoly\n"
    "                         (microseconds) or monpoly-seconds (one time point a second)\n"
    "  --out FILE             instead of standard output\n"
    "  --rules FILE           also write floe's rules for these events\n"
    "  --signature FILE       also write MonPoly's signature\n"
    "  --formula FILE         also write MonPoly's formula for the rule's violations\n"
    "  --send URL             replay at the arrival times, to udp://HOST:PORT, tcp://HOST:PORT or\n"
    "                         nats://HOST:PORT/SUBJECT\n"
    "  --speed X              replay X times as fast (default 1); 0 for no pauses\n"
    "  --pack N               up to N messages that are due together in a datagram or a NATS "
    "message\n"
    "                         (default 1)\n\n"
    "Examples:\n"
    "  floe gen --rate 100000 --sigma 10 --rules bank.floe --out bank.log\n"
    "  floe gen --rule p2 --violations 10..20 --seed 7 > p2.log\n"
    "  floe gen --from app.log --sigma 5 > disordered.log\n"
    "  floe gen --sigma 1 --send udp://127.0.0.1:7000 --speed 10\n";

const char help_monpoly[] =
    "Usage: floe monpoly -sig FILE -formula FILE [-log FILE] [FLAG...]\n\n"
    "Prints what MonPoly prints: for each time point, the values that satisfy the formula. So\n"
    "does floe when it is called through a link named monpoly.\n\n"
    "  -sig FILE                 the signature\n"
    "  -formula FILE             the formula\n"
    "  -log FILE                 instead of standard input\n"
    "  -negate                   monitor the formula's negation\n"
    "  -check                    only say whether floe can monitor it\n"
    "  -sigout                   only show the free variables and their types\n"
    "  -verbose                  a line for every time point\n"
    "  -nonewlastts              add no last time point at infinity\n"
    "  -stop_at_first_viol       end after the first tuple\n"
    "  -stop_at_out_of_order_ts  end at such a time point, instead of skipping it\n"
    "  -ignore_parse_errors      skip a bad time point, instead of ending\n"
    "  -version                  show the version\n\n"
    "Accepted without effect: -no_rw, -nofilterrel, -nofilteremptytp, -verified, -no_mw,\n"
    "-strcache, -mem, -stats, -unfold_let HOW, -debug WHAT and -profile FILE.\n\n"
    "The flags of floe check work too, such as --threads, --sources, --max-delay,\n"
    "--give-up-after and --follow. With --output, verdicts are printed as that prints them.\n"
    "\nExit status: 0, with violations too; 2 an error.\n"
    "\nExample:\n"
    "  floe monpoly -sig bank.sig -formula reported.mfotl -negate -log bank.log\n";

const char help_import[] =
    "Usage: floe import SIGNATURE FORMULA [--negate]\n\n"
    "Writes a rule file to standard output. It is violated where MonPoly prints a tuple, and\n"
    "has the same values.\n\n"
    "  --negate               as MonPoly's -negate: the formula says what is allowed\n"
    "\nExample:\n"
    "  floe import bank.sig reported.mfotl --negate > bank.floe\n";

const char help_state[] =
    "Usage: floe state DIR\n\n"
    "Checks the state that --state has saved there, and says what it holds: how far the logs\n"
    "are read, the sources, and each rule's counts over all runs. A run may be using it.\n"
    "\nExample:\n"
    "  floe state /var/lib/floe\n";
