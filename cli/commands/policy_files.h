/* A MonPoly policy from its files. Mistakes end the program. */
#ifndef FLOE_CLI_POLICY_FILES_H
#define FLOE_CLI_POLICY_FILES_H

#include "monpoly/translate.h"

/* Of the two texts, `settings` has only the names. Free the result with translation_free. */
translation *policy_from_files(translation_settings settings);
/* Prints the translation's error after a line that may be NULL. */
_Noreturn void policy_refuse(const translation *failed, const char *heading);

#endif
