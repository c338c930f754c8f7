#include "bench/harness/workload.h"

static const char *as_operand(const char *path) {
    if (strcmp(path, "-") == 0)
        die("the rules and the log are read many times, so they must be files");
    return *path == '-' ? formatted("./%s", path) : path;
}

/* `flags` has a space on both sides of each. */
static bool is_among(const char *word, const char *flags) {
    return strstr(flags, formatted(" %.*s ", (int)strcspn(word, "="), word));
}

bool workload_has_flag(const workload *of, const char *flag) {
    char **word = of->on->passed_on;
    while (*word && !is_among(*word, formatted(" %s ", flag)))
        word++;
    return *word;
}

/* But for one switch, each of those that are left out takes a value. */
static void pass_on(const harness *on, command *to, const char *left_out) {
    for (char **word = on->passed_on; *word; word++) {
        if (!is_among(*word, left_out))
            command_add(to, *word, NULL);
        else if (!strchr(*word, '=') && word[1] && !is_among(*word, " --strict "))
            word++;
    }
}

workload workload_of(const harness *on, const char *floe, size_t operand) {
    workload made = {on, as_operand(flags_operand(on->flags, operand)),
                     .log = as_operand(flags_operand(on->flags, operand + 1))};
    for (char **word = on->passed_on; *word; word++)
        if (is_among(*word, " --state --follow --out --metrics "))
            die("%s does not go with runs that are repeated and compared", shown(*word));
    made.as_is.run = check_command(floe, made.rules, made.log, NULL, 0);
    pass_on(on, &made.as_is.run, "");
    command counting = made.as_is.run;
    ask_for_metrics(&counting);
    int status = process_wait(process_start_into(&counting, scratch("output"), scratch("said")));
    if (status > SIGNALLED)
        die("%s was ended by signal %d", shown(floe), status - SIGNALLED);
    if (status > EXIT_VIOLATIONS)
        die("%s", in_one_line(text_of_file(scratch("said"))));
    made.violations = count_violation_lines(scratch("output"));
    made.as_is.messages = (uint64_t)reported_metric("floe_messages_total");
    if (!made.as_is.messages)
        die("%s has no message", shown(made.log));
    return made;
}

/* To `floe gen`, the flags that are left out mean something else, or nothing. */
static command copy_command(const workload *of, const char *format, const char *path) {
    command gen =
        command_of(of->on->floe, "gen", "--from", of->log, "--format", format, "--out", path, NULL);
    pass_on(of->on, &gen, " --rule --sources --format --output --stats --rejects --strict ");
    return gen;
}

/* Without the rules, a log can be copied only in its own format. */
void workload_find_format(workload *of) {
    static const char *const formats[] = {"jsonl", "csv"};
    const char *said = NULL;
    of->format = "text";
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        command gen = copy_command(of, formats[i], "/dev/null");
        of->format = process_run(&gen, &said) == 0 ? formats[i] : of->format;
    }
}

const char *workload_copy_fault(const workload *of) {
    const char *said = NULL;
    command gen = copy_command(of, of->format, "/dev/null");
    command_add(&gen, "--declared", of->rules, NULL);
    return strcmp(of->format, "text") == 0 && process_run(&gen, &said) ? in_one_line(said) : NULL;
}

/* The generator says how the fields that it adds are read. */
static command check_of_copy(const workload *of, const char *path, const char *format,
                             const char *said) {
    static const char advice[] = "check them with ";
    const char *flags = strstr(said, advice) ? strstr(said, advice) + strlen(advice) : "";
    bool keeps_records = strcmp(format, of->format) == 0;
    command check = check_command(of->on->floe, of->rules, path, NULL, 0);
    pass_on(of->on, &check,
            formatted(" --format --encoding --columns --records %s%s%s",
                      keeps_records ? "" : "--source-field --event-field --decimal-mark ",
                      keeps_records && !strstr(flags, "--time-field") ? "" : "--time-field ",
                      keeps_records && !strstr(flags, "--seq-field") ? "" : "--seq-field "));
    command_add(&check, "--format", format, NULL);
    for (slice rest = {flags, strcspn(flags, "\n")}; rest.length;) {
        slice flag = slice_take(&rest, ' ');
        command_add(&check, heap_text(program_heap(), flag.text, flag.length), NULL);
    }
    return check;
}

copied_log workload_copy(const workload *of, const char *name, copy_recipe recipe) {
    const char *path = scratch(
        formatted("%s.%s", name, strcmp(recipe.format, "text") == 0 ? "log" : recipe.format));
    command gen = copy_command(of, recipe.format, path);
    command_add(&gen, "--declared", of->rules, formatted("--sigma=%g", recipe.sigma),
                formatted("--loss=%g", recipe.loss), "--delay",
                recipe.delay ? recipe.delay : "normal",
                recipe.rate > 0 ? formatted("--rate=%.0f", recipe.rate) : NULL, NULL);
    const char *said = generate(&gen);
    return (copied_log){
        path, {check_of_copy(of, path, recipe.format, said), (uint64_t)number_after(said, "")}};
}
