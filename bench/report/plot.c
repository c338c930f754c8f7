#include "bench/report/plot.h"

#include "base/names.h"
#include "base/number.h"
#include "bench/harness/workload.h"

/* Okabe and Ito's colours, which readers with any colour vision can tell apart. */
static const char *const colours[] = {"#0072B2", "#E69F00", "#009E73", "#D55E00",
                                      "#CC79A7", "#56B4E9", "#999999", "#000000"};

typedef struct {
    const results *from;
    plot drawn;
    name_set series, categories;
    vector script;
} drawing;

__attribute__((format(printf, 2, 3))) static void put(drawing *of, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_append_listed(program_heap(), &of->script, format, arguments);
    va_end(arguments);
}

/* Inside single quotes gnuplot expands nothing. */
static void put_text(drawing *of, const char *before, const char *text) {
    put(of, "%s'", before);
    for (const char *at = shown(text); *at; at++)
        put(of, "%s%c", *at == '\'' ? "'" : "", *at);
    put(of, "'");
}

static bool number_at(const drawing *of, size_t row, const char *column, double *number) {
    return number_read_float(slice_of(results_cell(of->from, row, column)), '.', number);
}

static bool has_fixed_values(const drawing *of, size_t row) {
    for (slice rest = slice_of(of->drawn.fixed ? of->drawn.fixed : ""); rest.length;) {
        slice column = slice_take(&rest, '\t');
        const char *name = heap_text(program_heap(), column.text, column.length);
        if (strcmp(results_cell(of->from, row, "sigma"), AS_IS) != 0 &&
            strcmp(results_cell(of->from, row, name),
                   results_cell(of->from, results_rows(of->from), name)) != 0)
            return false;
    }
    return true;
}

static bool is_drawn(const drawing *of, size_t row) {
    const plot *drawn = &of->drawn;
    double y = 0;
    return number_at(of, row, drawn->y ? drawn->y : "mean_s", &y) && has_fixed_values(of, row) &&
           (!drawn->only ||
            strcmp(results_cell(of->from, row, drawn->only), drawn->only_value) == 0);
}

static double bar_width(const drawing *of) {
    return 0.8 / (double)names_count(&of->series);
}

static void put_points(drawing *of, size_t series) {
    const plot *drawn = &of->drawn;
    put(of, "$series%zu << END\n", series);
    for (size_t row = 1; row <= results_rows(of->from); row++) {
        if (!is_drawn(of, row) ||
            names_find(&of->series, slice_of(results_cell(of->from, row, drawn->series))) != series)
            continue;
        const char *columns[] = {drawn->x, drawn->y ? drawn->y : "mean_s",
                                 drawn->y ? drawn->y : "min_s", drawn->y ? drawn->y : "max_s"};
        double numbers[4] = {0};
        for (size_t i = 0; i < 4; i++)
            number_at(of, row, columns[i], &numbers[i]);
        if (drawn->is_bars)
            numbers[0] =
                names_find(&of->categories, slice_of(results_cell(of->from, row, drawn->x))) - 0.4 +
                bar_width(of) * ((double)series + 0.5);
        put(of, "%g %g %g %g\n", numbers[0], numbers[1], numbers[2], numbers[3]);
    }
    put(of, "END\n");
}

static void put_axes(drawing *of, const char *path) {
    const plot *drawn = &of->drawn;
    put(of, "set terminal svg size 820,440 font 'sans,13' background 'white' noenhanced\n");
    put_text(of, "set output ", path);
    put_text(of, "\nset title ", drawn->title);
    put_text(of, "\nset xlabel ", drawn->x_label);
    put_text(of, "\nset ylabel ", drawn->y_label ? drawn->y_label : "running time (s)");
    put(of, "\nset key outside right top Left reverse\nset grid ytics lc '#cccccc'\nset border "
            "3\nset tics nomirror\n");
    put(of, "%s%s", drawn->has_log_x ? "set logscale x\nset format x '%.0f'\n" : "",
        drawn->has_log_y ? "set logscale y\n" : "set yrange [0:*]\n");
    if (drawn->has_online_line)
        put(of, "set yrange [0.001:200]\n");
    if (!drawn->is_bars) {
        put(of, "set autoscale xfix\nset offsets graph 0.03, graph 0.03, 0, 0\n");
        return;
    }

    put(of,
        "set boxwidth %g\nset style fill solid noborder\nset xrange [-0.6:%g]\nset xtics scale 0 (",
        bar_width(of), (double)names_count(&of->categories) - 0.4);
    for (size_t i = 0; i < names_count(&of->categories); i++) {
        put_text(of, i ? ", " : "", names_at(&of->categories, i).text);
        put(of, " %zu", i);
    }
    put(of, ")%s\n", drawn->has_long_labels ? " rotate by 30 right" : "");
}

static void put_lines(drawing *of) {
    const plot *drawn = &of->drawn;
    if (drawn->paper)
        put(of, "$paper << END\n%sEND\n", drawn->paper);
    for (size_t i = 0; i < names_count(&of->series); i++) {
        put(of, "%s $series%zu using %s lc '%s'", i ? "," : "plot", i,
            drawn->is_bars ? "1:2 with boxes" : "1:2:3:4 with yerrorlines lw 2 pt 7 ps 0.5",
            colours[i % 8]);
        put_text(of, " title ", names_at(&of->series, i).text);
        if (drawn->is_bars) /* yerrorbars would blank a disc out of each box */
            put(of,
                ", $series%zu using 1:3:(0):($4-$3) with vectors heads "
                "size screen 0.005,90 fixed lc 'black' notitle",
                i);
    }
    if (drawn->has_online_line)
        put(of, ", 60 with lines lc 'black' dt 2 title 'online: 60 s'");
    if (drawn->paper)
        put(of, ", $paper with points lc 'black' pt 6 title 'paper''s p1 (other hardware)'");
    put(of, "\n");
}

bool plot_draw(const harness *on, const results *from, plot drawn) {
    drawing of = {.from = from, .drawn = drawn};
    for (size_t row = 1; row <= results_rows(from); row++) {
        if (is_drawn(&of, row)) {
            names_add(program_heap(), &of.series, slice_of(results_cell(from, row, drawn.series)));
            names_add(program_heap(), &of.categories, slice_of(results_cell(from, row, drawn.x)));
        }
    }
    if (!on->out || !names_count(&of.series) || (drawn.fixed && names_count(&of.categories) < 2))
        return false;
    /* gnuplot would run an output name that starts with a bar, so it never sees the user's. */
    put_axes(&of, scratch("plot.svg"));
    for (size_t i = 0; i < names_count(&of.series); i++)
        put_points(&of, i);
    put_lines(&of);
    write_whole_file(scratch("plot.gnuplot"), (slice){of.script.items, of.script.count});
    command gnuplot =
        command_of(require_program("gnuplot", "gnuplot-nox"), scratch("plot.gnuplot"), NULL);
    process_must(&gnuplot);
    write_whole_file(result_path(on, formatted("%s.svg", drawn.name)),
                     slice_of(text_of_file(scratch("plot.svg"))));
    return true;
}
