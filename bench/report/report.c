/* README.md for a directory of results. */
#include "bench/harness/setup.h"
#include "bench/report/figures.h"
#include "bench/report/headline.h"
#include "bench/report/sections.h"

#include <unistd.h>

enum { UNFOLDED_ROWS = 8 };

/* The tables of earlier releases have means, and no medians. */
static const char *shown_columns(const results *table, const char *wanted) {
    if (!wanted || results_has(table, "median_s"))
        return wanted;
    const char *shown = "";
    for (slice rest = slice_of(wanted); rest.length;) {
        slice column = slice_take(&rest, '\t');
        column = slice_equal(column, slice_of("median_s")) ? slice_of("mean_s") : column;
        if (!slice_equal(column, slice_of("reference_median_s")))
            shown = formatted("%s%.*s\t", shown, (int)column.length, column.text);
    }
    return shown;
}

static void write_section(const harness *on, vector *out, const section *written) {
    results table;
    if (!results_read(result_path(on, formatted("%s.csv", written->table)), &table))
        return;
    text_append(program_heap(), out, "\n## %s\n\n%s\n\n", written->title, written->text);
    vector plots = draw_figures(on, &table, written->table);
    for (size_t i = 0; i < plots.count; i++)
        text_append(program_heap(), out, "![%s](%s)\n\n", written->title,
                    ((const char **)plots.items)[i]);
    bool is_long = results_rows(&table) > UNFOLDED_ROWS;
    text_append(program_heap(), out, "%s", is_long ? "<details><summary>Table</summary>\n\n" : "");
    results_markdown(out, &table, shown_columns(&table, written->columns));
    text_append(program_heap(), out, "%s\nAll columns: [%s.csv](%s.csv).",
                is_long ? "\n</details>\n" : "", written->table, written->table);
    if (access(result_path(on, formatted("%s.json", written->table)), F_OK) == 0)
        text_append(program_heap(), out, " Each run: [%s.json](%s.json).", written->table,
                    written->table);
    text_append(program_heap(), out, "\n");
}

int run_report(harness *on) {
    vector out = {0};
    text_append(program_heap(), &out, "# Results\n\n");
    write_headline(on, &out);
    text_append(program_heap(), &out,
                "## Method\n\n`./run bench` writes this directory; [the benchmarking "
                "page](../docs/benchmarking.md) has the details.\n"
                "Unless a section says otherwise, a log is 60 seconds of `floe gen`, and a time is "
                "hyperfine's for the whole\n"
                "process of `floe check --rule R --end closed` on all cores, reading, parsing and "
                "output included. `runs` says how\n"
                "many there were: **1 marks a single run**. Memory is the peak resident size, in "
                "MB of a million bytes. A run whose\n"
                "violations are not the expected ones gets no time. On a shared machine single "
                "times vary by tens of percent:\n"
                "trust ratios from one table.\n\n");
    results setup = setup_stored(on);
    results_write(&setup, result_path(on, "setup.csv"));
    results_markdown(&out, &setup, NULL);
    for (const section *each = report_sections; each->title; each++)
        write_section(on, &out, each);
    write_whole_file(result_path(on, "README.md"), (slice){out.items, out.count});
    return EXIT_CLEAN;
}
