#include "cli/commands/policy_files.h"

#include "program/program.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

static slice text_of(const char *path, const char *what) {
    vector text = {0};
    if (!read_whole_file(path, &text))
        die("cannot read the %s in %s: %s", what, shown(path), strerror(errno));
    return (slice){text.items, text.count};
}

_Noreturn void policy_refuse(const translation *failed, const char *heading) {
    (void)fprintf(stderr, "%s%s%s\n", heading ? heading : "", heading ? "\n" : "",
                  failed->error.message);
    _exit(EXIT_TROUBLE);
}

translation *policy_from_files(translation_settings settings) {
    translation *made = heap_alloc(program_heap(), sizeof *made);
    settings.signature.text = text_of(settings.signature.name, "signature");
    settings.formula.text = text_of(settings.formula.name, "formula");
    if (translate(made, &settings) != FLOE_OK)
        policy_refuse(made, NULL);
    if (made->policy.ambiguous_modulo) {
        text_place at =
            tokens_locate(&made->policy.source, made->policy.ambiguous_modulo->text.text);
        say("warning: %s:%zu:%zu: MOD takes one operand to its left and the whole term to its "
            "right, which newer versions of MonPoly may group otherwise: add brackets",
            shown(settings.formula.name), at.line, at.column);
    }
    return made;
}
