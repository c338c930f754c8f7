/* The subcommands of floe. Each takes the words after its name and returns the exit status. */
#ifndef FLOE_CLI_COMMANDS_H
#define FLOE_CLI_COMMANDS_H

int command_check(char **words);
int command_route(char **words);
int command_test(char **words);
int command_why(char **words);
int command_parse(char **words);
int command_listen(char **words);
int command_explain(char **words);
int command_gen(char **words);
int command_monpoly(char **words);
int command_state(char **words);
int command_import(char **words);

extern const char help_floe[], help_check[], help_listen[], help_explain[], help_gen[],
    help_monpoly[], help_import[], help_state[], help_why[], help_test[], help_parse[],
    help_route[];

#endif
