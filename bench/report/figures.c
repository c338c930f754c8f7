#include "bench/report/figures.h"

#include "bench/report/plot.h"

#define BY_RATE                                                                                    \
    .x = "rate", .x_label = "event rate (events a second, for 60 s)", .series = "rule",            \
    .only = "kind", .has_log_x = true, .has_log_y = true, .has_online_line = true
#define BY_SIGMA .x = "sigma", .x_label = "standard deviation of the delay (s)"
#define OUT_OF_ORDER                                                                               \
    .title = "Out of order", BY_SIGMA, .series = "rule", .only = "rate", .has_log_y = true,        \
    .has_online_line = true
#define LATENCY                                                                                    \
    .title = "From a violating event's arrival to its report", BY_SIGMA, .y = "median_latency_s",  \
    .y_label = "median latency (s)", .series = "monitor", .only = "rule"
#define BARS(column, label)                                                                        \
    column, {                                                                                      \
        column, "By " column ", at sigma 1", column, label, .series = "rule", .is_bars = true      \
    }
#define OWN(name, column, label, by, others)                                                       \
    "workload", {                                                                                  \
        name, "By " column, column, label, .series = (by), .fixed = (others), .is_bars = true      \
    }

static const char *title_of_fixed(const results *table, const plot *drawn) {
    const char *title = drawn->title;
    for (slice rest = slice_of(drawn->fixed ? drawn->fixed : ""); rest.length;) {
        slice column = slice_take(&rest, '\t');
        const char *name = heap_text(program_heap(), column.text, column.length);
        title =
            formatted("%s; %s: %s", title, name, results_cell(table, results_rows(table), name));
    }
    return title;
}

/* An `only` without a value takes that of the last row. */
static const struct {
    const char *table;
    plot plot;
} figures[] = {
    {"peers",
     {"peers", "A minute of the paper's policies", "rule", "policy", .series = "monitor",
      .only = "form", .only_value = "best case", .is_bars = true}},
    {"suite",
     {"suite", "The suite", "policy", "", .series = "monitor", .only = "form",
      .only_value = "best case", .is_bars = true, .has_long_labels = true}},
    {"own-policy",
     {"own-policy", "Beside the peers", "formula", "", .series = "monitor", .is_bars = true}},
    {"rate", {"rate", "In order", BY_RATE, .only_value = "data", .paper = "100 1\n"}},
    {"rate", {"rate-propositional", "In order", BY_RATE, .only_value = "propositional"}},
    {"sigma", {"sigma", OUT_OF_ORDER, .only_value = "100", .paper = "0 1\n10 3.5\n"}},
    {"sigma", {"sigma-propositional", OUT_OF_ORDER, .only_value = "1000"}},
    {"sigma", {"sigma-fast", OUT_OF_ORDER}},
    {BARS("threads", "threads")},
    {BARS("sources", "sources")},
    {BARS("loss", "share of the messages lost")},
    {BARS("skew", "Zipf exponent of the customers")},
    {"latency", {"latency-p1", LATENCY, .only_value = "p1"}},
    {"latency", {"latency-p2", LATENCY, .only_value = "p2"}},
    {OWN("workload", "sigma", "scale of the delays (s)", "threads", "rate\tdelay\tloss")},
    {OWN("workload-rate", "rate", "messages a second", "threads", "sigma\tdelay\tloss")},
    {OWN("workload-delay", "delay", "kind of delay", "threads", "rate\tsigma\tloss")},
    {OWN("workload-loss", "loss", "share of the messages lost", "threads", "rate\tsigma\tdelay")},
    {OWN("workload-threads", "threads", "threads", "sigma", "rate\tdelay\tloss")}};

vector draw_figures(const harness *on, const results *table, const char *name) {
    vector files = {0};
    for (size_t i = 0; results_rows(table) && i < sizeof figures / sizeof *figures; i++) {
        plot drawn = figures[i].plot;
        if (strcmp(figures[i].table, name) != 0 || (drawn.fixed && !results_has(table, "delay")))
            continue;
        if (drawn.only && !drawn.only_value)
            drawn.only_value = results_cell(table, results_rows(table), drawn.only);
        if (drawn.only)
            drawn.title = formatted("%s (%s: %s)", drawn.title, drawn.only, drawn.only_value);
        drawn.title = title_of_fixed(table, &drawn);
        if (plot_draw(on, table, drawn))
            *(const char **)vector_push(program_heap(), &files, sizeof(char *)) =
                formatted("%s.svg", drawn.name);
    }
    return files;
}

void publish_with_plots(const harness *on, const results *table, const char *name) {
    results_publish(on, table, name);
    draw_figures(on, table, name);
}
