#include "bench/harness/setup.h"

#include <sys/utsname.h>
#include <unistd.h>

static const char *first_line(const char *text) {
    return formatted("%s", shown(heap_text(program_heap(), text, strcspn(text, "\n"))));
}

const char *first_line_said(const command *asked) {
    const char *said = "not installed";
    if (asked->words[0])
        process_run(asked, &said);
    return first_line(said);
}

static const char *version_of(const char *name) {
    command ask = command_of(find_program(name), "--version", NULL);
    return first_line_said(&ask);
}

results setup_here(const harness *on) {
    struct utsname system;
    uname(&system);
    const char *model = strstr(text_of_file("/proc/cpuinfo"), "model name");
    results setup = results_start("part\tversion");
    results_add(&setup, "machine\t%s, %ld cores, %.0f GB, %s %s",
                model ? first_line(model + strcspn(model, ":") + 2) : system.machine,
                sysconf(_SC_NPROCESSORS_ONLN),
                (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) / 1e9,
                system.sysname, system.machine);
    /* Only the floe beside this program is known to have its compiler. */
    const char *own = own_path();
    bool is_beside =
        strcmp(on->floe, formatted("%.*s/floe", (int)(strrchr(own, '/') - own), own)) == 0;
    results_add(&setup, "floe\t%s%s", version_of(on->floe),
                is_beside ? ", built by " FLOE_COMPILER : "");
    results_add(&setup, "timer\t%s", version_of("hyperfine"));
    return setup;
}

results setup_stored(const harness *on) {
    results setup;
    return results_read(result_path(on, "setup.csv"), &setup) ? setup : setup_here(on);
}

void setup_note(const harness *on, const char *part, const char *version) {
    if (!on->out)
        return;
    results old = setup_stored(on);
    results noted = results_start("part\tversion");
    bool is_known = false;
    for (size_t row = 1; row <= results_rows(&old); row++) {
        const char *name = results_cell(&old, row, "part");
        is_known |= strcmp(name, part) == 0;
        results_add(&noted, "%s\t%s", name,
                    strcmp(name, part) == 0 ? shown(version) : results_cell(&old, row, "version"));
    }
    if (!is_known)
        results_add(&noted, "%s\t%s", part, shown(version));
    results_write(&noted, result_path(on, "setup.csv"));
}
