#include "cli/commands/commands.h"
#include "program/program.h"

#include <stdio.h>

static int run(int argc, char **argv) {
    static const struct {
        const char *name;
        int (*run)(char **words);
    } commands[] = {
        {"check", command_check}, {"listen", command_listen},   {"explain", command_explain},
        {"gen", command_gen},     {"monpoly", command_monpoly}, {"import", command_import},
        {"state", command_state}, {"why", command_why},         {"parse", command_parse},
        {"test", command_test},   {"route", command_route}};
    if (argc && strcmp(basename(argv[0]), "monpoly") == 0)
        return command_monpoly(argv + 1);
    if (argc < 2) {
        (void)fputs(help_floe, stderr);
        return EXIT_TROUBLE;
    }
    bool is_help = strcmp(argv[1], "help") == 0 || strcmp(argv[1], "--help") == 0 ||
                   strcmp(argv[1], "-h") == 0;
    const char *name = argv[1 + (is_help && argc > 2)];
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(is_help ? (char *[]){"--help", NULL} : argv + 2);
    if (is_help)
        (void)fputs(help_floe, stdout);
    else if (strcmp(name, "--version") == 0)
        printf("floe %s\n", floe_version());
    else
        die("unknown command '%s': see floe --help", shown(name));
    return EXIT_CLEAN;
}

int main(int argc, char **argv) {
    return program_run("floe", run, argc, argv);
}
