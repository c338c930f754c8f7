/* README.md for a directory of results. */
#include "bench/harness/process.h"
#include "bench/report/figures.h"
#include "bench/report/headline.h"
#include "bench/report/sections.h"

#include <sys/utsname.h>
#include <unistd.h>

enum { UNFOLDED_ROWS = 8 };

static const char *first_line(const char *text) {
    return shown(heap_text(program_heap(), text, strcspn(text, "\n")));
}

static const char *version_of(const char *name, const char *flag) {
    const char *path = find_program(name);
    const char *said = "not installed";
    command ask = command_of(path, flag, NULL);
    if (path)
        process_run(&ask, &said);
    return first_line(said);
}

/* It is stored with the tables, so that a report that is written elsewhere still tells the truth.
 */
static results setup_of(const harness *on) {
    results setup;
    if (results_read(result_path(on, "setup.csv"), &setup))
        return setup;
    struct utsname system;
    uname(&system);
    const char *model = strstr(text_of_file("/proc/cpuinfo"), "model name");
    setup = results_start("part\tversion");
    results_add(&setup, "machine\t%s, %ld cores, %s %s",
                model ? first_line(model + strcspn(model, ":") + 2) : system.machine,
                sysconf(_SC_NPROCESSORS_ONLN), system.sysname, system.machine);
    results_add(&setup, "floe\t%s, built by %s", version_of(on->floe, "--version"), FLOE_COMPILER);
    results_add(&setup, "timer\t%s", version_of("hyperfine", "--version"));
    results_add(&setup, "MonPoly\t%s",
                on->monpoly_version
                    ? shown(on->monpoly_version)
                    : version_of(on->monpoly ? on->monpoly : "monpoly", "-version"));
    results_add(&setup, "StaticMon\t%s",
                on->staticmon_version ? shown(on->staticmon_version)
                : find_program(on->staticmon ? on->staticmon : "staticmon")
                    ? "it reports no version"
                    : "not installed");
    results_write(&setup, result_path(on, "setup.csv"));
    return setup;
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
    results_markdown(out, &table, written->columns);
    text_append(program_heap(), out, "%s\nAll columns: [%s.csv](%s.csv).\n",
                is_long ? "\n</details>\n" : "", written->table, written->table);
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
    results setup = setup_of(on);
    results_markdown(&out, &setup, NULL);
    for (const section *each = report_sections; each->title; each++)
        write_section(on, &out, each);
    write_whole_file(result_path(on, "README.md"), (slice){out.items, out.count});
    return EXIT_CLEAN;
}
